"""Threads, Dask, progress and hashes."""
