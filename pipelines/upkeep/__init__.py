"""Looking after a database: retention, verify, backup and rebuild."""
