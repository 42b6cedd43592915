"""The railway methods of `spanlife calc`."""
