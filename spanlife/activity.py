"""What a stream showed on one day."""

SEVERITY_POWER = 4
