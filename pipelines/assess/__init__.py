"""The assess step: from daily spectra, through the ledger, to remaining life.

Damage comes from the rows that counting stored. It reads records too: the quarantined and the
conflicting ones, the figures that the assumptions quote, the latest week of vehicles for the weight
bands, and those that a scenario replays under its limits.
"""
