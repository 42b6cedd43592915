"""Tables of cells, and the numbers, dates and column names in them."""
