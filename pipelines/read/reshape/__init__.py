"""Brings the layouts of files into the one that the mapping reads, with a record to a row."""
