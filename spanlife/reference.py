"""The spectrum of a known vehicle, simulated through a detail's influence line."""

from spanlife import crossing, rainflow
from spanlife.influence import InfluenceLine
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Vehicle

__all__ = ["passage_spectrum"]


def passage_spectrum(vehicle: Vehicle, line: InfluenceLine, gate: float = 0.0) -> Spectrum:
    """Return the cycles of one passage. Passages repeat, so the residue closes into full cycles."""
    return Spectrum.exact(rainflow.count_repeating(crossing.passage(vehicle, line), gate))
