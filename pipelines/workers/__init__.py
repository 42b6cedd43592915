"""Hands units of work to local processes or to Dask, each with a connection of its own."""
