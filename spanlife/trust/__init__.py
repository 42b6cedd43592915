"""Which records count, how other time is filled, and what the forecast rests on.

The thresholds are ratios and probabilities of Spanlife's own, and
docs/methods/confidence.md lists them.
"""
