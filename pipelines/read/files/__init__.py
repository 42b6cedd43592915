"""A file's bytes and text: archives, encodings, limits and changes during a read."""
