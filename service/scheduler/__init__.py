"""The schedule, the process of a scheduled run, and the delivery of alerts."""
