"""Slips in the numbers of a fleet file: a wrong unit, a misplaced mark, an absurd outcome."""
