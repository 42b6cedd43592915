"""From a file to frames of records, with no database: files, cells, formats, mapping, preview."""
