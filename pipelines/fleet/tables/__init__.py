"""The tables of the register: from a CSV file or a sheet to the entries of a fleet file."""
