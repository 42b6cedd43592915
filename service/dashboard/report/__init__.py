"""The printed reports of a bridge and of the fleet, each one HTML file with no script."""
