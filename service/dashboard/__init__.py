"""What the dashboard and the report show, read from the `results` views."""
