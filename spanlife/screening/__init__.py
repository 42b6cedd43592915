"""Checks for what a gauge recorded and no traffic can have caused.

Stress is in MPa, and times are microseconds in rising order; several samples may share one. Each
verdict rests on the samples around it alone, so it does not depend on how a record is cut. A check
that cannot tell a fault from a passage lets the samples stand.
"""

from spanlife.screening.held import clipping, dropouts, flat_lines
from spanlife.screening.jumps import edge_values, spikes, wild_values, zero_steps
from spanlife.screening.mains import hum
from spanlife.screening.nearby import REACH_US, largest_step
from spanlife.screening.noise import noise_bursts

__all__ = [
    "REACH_US",
    "clipping",
    "dropouts",
    "edge_values",
    "flat_lines",
    "hum",
    "largest_step",
    "noise_bursts",
    "spikes",
    "wild_values",
    "zero_steps",
]
