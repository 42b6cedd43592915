"""What each kind of record saw beside the simulated reference, all as the detail is now."""

from dataclasses import dataclass

import numpy as np

from pipelines.assess.life.eras import Era
from pipelines.assess.life.inputs import Inputs
from schemas.assessment import Compared
from spanlife._arrays import Floats
from spanlife.curves import CATEGORY_CYCLES
from spanlife.ledger import YEAR_S
from spanlife.rainflow import Cycles

BAND_MPA = 2.0


@dataclass(frozen=True, eq=False)
class Bands:
    """A year's cycles and damage, by the lower edge of each band of ranges."""

    source: str
    from_mpa: Floats
    cycles: Floats
    damage: Floats


def compare(inputs: Inputs, era: Era) -> tuple[list[Compared], list[Bands]]:
    """Return a year of each source and of the reference: its totals, and its bands of ranges.

    Each source is taken over its latest days, and with no calibration.
    """
    yearly = {
        source: (
            Cycles(
                seen.cycles.ranges, seen.cycles.means, seen.cycles.counts * YEAR_S / seen.seconds
            ),
            seen.seconds / 3600,
        )
        for source, seen in inputs.seen.items()
        if seen.seconds
    }
    if inputs.begun:
        yearly["reference"] = (inputs.reference_in_force.cycles, None)  # type: ignore[assignment]
    compared, bands = [], []
    slope = era.strength.curve.branches[0].slope
    for source, (unscaled, hours) in yearly.items():
        cycles = unscaled.scaled(era.stress_factor)
        damages = era.strength.damages(cycles)
        powers = max(float(np.sum(cycles.counts * cycles.ranges**slope)), 0.0)
        compared.append(
            Compared(
                source=source,
                covered_hours=hours,
                damage_per_year=max(float(damages.sum()), 0.0),
                equivalent_range_mpa=(powers / CATEGORY_CYCLES) ** (1 / slope),
            )
        )
        edges, band = np.unique(cycles.ranges // BAND_MPA * BAND_MPA, return_inverse=True)
        counts, damage = (
            np.bincount(band, values, len(edges)) for values in (cycles.counts, damages)
        )
        filled = counts > 1e-9
        bands.append(
            Bands(
                source,
                edges[filled],
                counts[filled].astype(np.float64),
                np.maximum(damage[filled], 0),
            )
        )
    return compared, bands
