"""The comparison of new trains with reference ones, as the rows of a result."""

from typing import Any

from spanlife.rail import sweeps
from spanlife.rail.comparison import Study
from spanlife.rail.modal import QUANTITIES


def summary(study: Study) -> dict[str, Any]:
    """Return the verdict of a study, with the quantity and frequency that govern it."""
    hz, worst = study.governing
    every = [
        *study.comparisons,
        *(comparison for others in study.uncertain.values() for comparison in others),
    ]
    return {
        "covered": worst.restriction_kmh is None,
        "restriction_kmh": worst.restriction_kmh,
        "quantity": worst.quantity,
        "at_frequency_hz": hz,
        "max_exceedance_percent": max(float(comparison.over_maximum.max()) for comparison in every),
        "frequency_hz": study.frequency_hz,
        "speed_kmh": study.speed_kmh,
    }


def by_quantity(study: Study) -> list[dict[str, Any]]:
    """Return a row for each quantity at the stated frequency.

    Without stiffness and mass there are only ratios.
    """
    rows = []
    for comparison in study.comparisons:
        scale = study.beam and sweeps.scales(study.beam)[QUANTITIES.index(comparison.quantity)]
        rows.append(
            {
                "quantity": comparison.quantity,
                "restriction_kmh": comparison.restriction_kmh,
                "over_maximum_percent": float(comparison.over_maximum.max()),
                "at_equal_speed_percent": float(comparison.at_equal_speed.max()),
                "reference": float(comparison.reference.max() * scale) if scale else None,
                "candidate": float(comparison.candidate.max() * scale) if scale else None,
                "unit": sweeps.UNITS[comparison.quantity],
            }
        )
    return rows
