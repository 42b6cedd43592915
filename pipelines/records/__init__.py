"""Stored samples, vehicles and train counts: written by ingest, and read by later steps."""
