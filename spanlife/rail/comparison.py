"""Whether a reference covers a candidate train on one span (Glatz, 6 and 7).

Stiffness and mass cancel in these ratios, so the span and its first frequency are enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats
from spanlife.rail import spectra
from spanlife.rail.modal import QUANTITIES, Beam
from spanlife.rail.spectra import Compute, Method, Response, Static
from spanlife.vehicles import Vehicle

__all__ = ["Comparison", "Study", "compare", "exceedances", "r1_of", "study"]

FREQUENCY_STEP_HZ = 0.05


def r1_of(speed_kmh: float, span_m: float, frequency_hz: float) -> float:
    """Return the speed parameter r₁ = v/(2·L·f₁)."""
    return speed_kmh / 3.6 / (2 * span_m * frequency_hz)


def exceedances(candidate: Floats, reference: Floats, largest: float) -> tuple[Floats, Floats]:
    """Return the exceedance y at equal speed, and x over the reference's largest value.

    Both are in percent of that value (eq. 6.10, 6.11).
    """
    return 100 * (candidate - reference) / largest, 100 * (candidate - largest) / largest


@dataclass(frozen=True, eq=False)
class Comparison:
    """One quantity, normalised as the spectra are, from a crawl up to the highest speed."""

    quantity: str
    speeds_kmh: Floats
    reference: Floats
    candidate: Floats
    at_equal_speed: Floats
    over_maximum: Floats

    @property
    def restriction_kmh(self) -> float | None:
        """The speed from which the candidate is not covered: 0 if at none, None if it always is."""
        over = np.flatnonzero(self.over_maximum > 1e-9)
        if not len(over) or not over[0]:
            return 0.0 if len(over) else None
        pair = slice(over[0] - 1, over[0] + 1)
        return float(np.interp(0, self.over_maximum[pair], self.speeds_kmh[pair]))


def compare(
    reference: Response,
    candidate: Response,
    span_m: float,
    frequency_hz: float,
    speed_kmh: float,
    reference_speed_kmh: float | None = None,
) -> list[Comparison]:
    """Return a comparison for each quantity that both have, up to `speed_kmh`.

    The reference's largest is that up to `reference_speed_kmh`, by default the same speed.
    """
    top = r1_of(speed_kmh, span_m, frequency_hz)
    r1 = np.union1d(*(response.between(0, top).r1 for response in (reference, candidate)))
    proven = reference.between(0, r1_of(reference_speed_kmh or speed_kmh, span_m, frequency_hz))
    columns = zip(
        QUANTITIES, reference.at(r1).T, candidate.at(r1).T, proven.values.max(axis=0), strict=True
    )
    return [
        Comparison(name, r1 / top * speed_kmh, old, new, *exceedances(new, old, largest))
        for name, old, new, largest in columns
        if np.isfinite(old + new).all()
    ]


@dataclass(frozen=True, eq=False)
class Study:
    """`uncertain` has the comparisons at other frequencies. With a `beam`, values have units."""

    span_m: float
    frequency_hz: float
    speed_kmh: float
    comparisons: list[Comparison]
    uncertain: dict[float, list[Comparison]]
    notes: list[str]
    beam: Beam | None = None

    @property
    def governing(self) -> tuple[float, Comparison]:
        """The frequency and quantity with the lowest restriction, or else that come nearest."""
        every = [(self.frequency_hz, self.comparisons), *self.uncertain.items()]
        pairs = [(hz, comparison) for hz, comparisons in every for comparison in comparisons]
        if restricted := [pair for pair in pairs if pair[1].restriction_kmh is not None]:
            return min(restricted, key=lambda pair: pair[1].restriction_kmh or 0.0)
        return max(pairs, key=lambda pair: pair[1].over_maximum.max())


def study(
    references: Sequence[Vehicle | Static],
    candidates: Sequence[Vehicle | Static],
    span_m: float,
    frequency_hz: float,
    speed_kmh: float,
    method: Method,
    frequencies_hz: tuple[float, float] | None = None,
    reference_speed_kmh: float | None = None,
    source: Compute = spectra.compute_each,
) -> Study:
    """Return the comparison of the candidates' envelope with that of the references.

    `frequencies_hz` go in steps of 0.05 Hz (eq. 6.16 to 6.23).
    """
    low, high = frequencies_hz or (frequency_hz, frequency_hz)
    if not (0 < low <= high <= low + 50 and frequency_hz > 0 and 0 < speed_kmh <= 400):
        raise ValueError("frequencies must be above zero and rise, and the speed be up to 400 km/h")
    top = r1_of(max(speed_kmh, reference_speed_kmh or 0), span_m, min(low, frequency_hz))
    old, new = (
        spectra.envelope(spectra.of_models(models, span_m, top, method, source))
        for models in (references, candidates)
    )
    steps = (
        [*np.arange(low, high - 1e-9, FREQUENCY_STEP_HZ).tolist(), high] if frequencies_hz else []
    )
    by_frequency = {
        hz: compare(old, new, span_m, hz, speed_kmh, reference_speed_kmh)
        for hz in [frequency_hz, *steps]
    }
    notes = []
    if len(by_frequency[frequency_hz]) < len(QUANTITIES):
        notes.append("LM71 has no acceleration, so that is not compared.")
    if method.interpolate:
        notes.append(spectra.INTERPOLATED)
    return Study(
        span_m,
        frequency_hz,
        speed_kmh,
        by_frequency[frequency_hz],
        {hz: by_frequency[hz] for hz in steps},
        notes,
    )
