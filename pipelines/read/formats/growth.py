"""What bytes that are added to a binary file do to the rows that were read from it."""

# Those rows stay as they were, so only the rows after them are loaded.
APPENDED = frozenset({"tob1", "tob3", "udbf", "catman_binary"})
# One channel may catch up on the others, or a later part describe an earlier one.
REWRITTEN = frozenset({"tdms", "dewesoft", "mat", "hdf5", "xls", "xlsx", "bdi", "parquet"})
