"""Groups of commands, which `cli` puts together."""
