"""From a table of cells to frames of records, by a source's columns and units."""
