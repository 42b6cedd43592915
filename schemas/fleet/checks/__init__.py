"""The checks across keys of the fleet file."""
