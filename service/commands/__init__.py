"""What each command does. `service.cli` declares them."""
