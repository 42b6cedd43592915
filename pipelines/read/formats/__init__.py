"""One reader for each file format. `registry` lists them."""
