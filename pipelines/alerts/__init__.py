"""Alerts: the conditions that open and close them, and their delivery."""
