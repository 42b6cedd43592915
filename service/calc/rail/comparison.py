"""The comparison of new trains with reference ones, as the rows of a result."""

from typing import Any

from spanlife.rail import sweeps
from spanlife.rail.comparison import Study
from spanlife.rail.modal import QUANTITIES


def summary(study: Study) -> dict[str, Any]:
    hz, worst = study.governing
    every = [*study.comparisons, *(own for others in study.uncertain.values() for own in others)]
    return {
        "covered": worst.restriction_kmh is None,
        "restriction_kmh": worst.restriction_kmh,
        "quantity": worst.quantity,
        "at_frequency_hz": hz,
        "max_exceedance_percent": max(float(own.over_maximum.max()) for own in every),
        "frequency_hz": study.frequency_hz,
        "speed_kmh": study.speed_kmh,
    }


def by_quantity(study: Study) -> list[dict[str, Any]]:
    """At the stated frequency. Without stiffness and mass there are only ratios."""
    found = []
    for own in study.comparisons:
        scale = study.beam and sweeps.scales(study.beam)[QUANTITIES.index(own.quantity)]
        found.append(
            {
                "quantity": own.quantity,
                "restriction_kmh": own.restriction_kmh,
                "over_maximum_percent": float(own.over_maximum.max()),
                "at_equal_speed_percent": float(own.at_equal_speed.max()),
                "reference": float(own.reference.max() * scale) if scale else None,
                "candidate": float(own.candidate.max() * scale) if scale else None,
                "unit": sweeps.UNITS[own.quantity],
            }
        )
    return found
