"""Simulated bridges, traffic and faults, each with a true damage that owes nothing to Spanlife.

A world is one bridge with one detail. Units are MPa, kN, m and s, and times are Unix times.
"""
