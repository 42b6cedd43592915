"""The terminal, the log, and files that are named on the command line."""
