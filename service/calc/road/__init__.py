"""The road methods of `spanlife calc`."""
