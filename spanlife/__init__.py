"""Fatigue engineering for steel bridges: arrays in, numbers out.

Units throughout: MPa, kN, m, s. Stress cycles are ranges, never amplitudes; tension is positive.
Import the module that you need, such as `spanlife.rainflow`. The manual lists what is public.
"""

__version__ = "0.4.0"
