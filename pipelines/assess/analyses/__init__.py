"""What stands beside a life and never changes it."""
