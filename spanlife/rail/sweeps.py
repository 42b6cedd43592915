"""The peaks of a real bridge over a range of speeds, between the bounds of its mass (Glatz, 8)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats
from spanlife.rail import rules, spectra
from spanlife.rail.comparison import r1_of
from spanlife.rail.modal import QUANTITIES, Beam
from spanlife.rail.spectra import Compute, Method, Static
from spanlife.vehicles import Vehicle

__all__ = ["Peak", "Sweep", "sweep", "worst"]

UNITS = dict(zip(QUANTITIES, ("mm", "rad", "ms2", "knm"), strict=True))


@dataclass(frozen=True, eq=False)
class Sweep:
    """`values` has a row for each speed, and its `QUANTITIES` in mm, rad, m/s² and kNm."""

    train: str
    beam: Beam
    speeds_kmh: Floats
    values: Floats


@dataclass(frozen=True)
class Peak:
    quantity: str
    value: float
    speed_kmh: float
    train: str
    mass_kg: float


def scales(beam: Beam) -> Floats:
    """Return the factors from normalised spectra to mm, rad, m/s² and kNm."""
    return np.array([1000 / beam.ei_nm2, 1 / beam.ei_nm2, 1 / beam.mass_kg, 1e-3])


def sweep(
    models: Sequence[Vehicle | Static],
    span_m: float,
    ei_nm2: float,
    masses_kg: Sequence[float],
    speeds_kmh: tuple[float, float],
    method: Method,
    maintenance: str | None = None,
    source: Compute = spectra.compute_each,
) -> list[Sweep]:
    """Return a sweep for each mass and model.

    `careful` or `standard` maintenance adds the factor for track defects.
    """
    if not 0 <= speeds_kmh[0] <= speeds_kmh[1] or maintenance not in (None, "careful", "standard"):
        raise ValueError(
            "speeds run from a lower to a higher one; maintenance is careful or standard"
        )
    beams = [method.beam(span_m, ei_nm2, mass) for mass in sorted(set(masses_kg))]
    highest = r1_of(speeds_kmh[1], span_m, beams[-1].frequency_hz)
    sweeps = []
    for model, response in zip(
        models, spectra.of_models(models, span_m, highest, method, source), strict=True
    ):
        for beam in beams:
            in_range = response.between(
                *(r1_of(speed, span_m, beam.frequency_hz) for speed in speeds_kmh)
            )
            speeds, values = in_range.r1 * beam.speed_kmh(1), in_range.values * scales(beam)
            if maintenance and isinstance(model, Vehicle):
                careful = maintenance == "careful"
                values *= [
                    [rules.track_factor(v, span_m, beam.frequency_hz, careful)] for v in speeds
                ]
            sweeps.append(Sweep(model.name, beam, speeds, values))
    return sweeps


def worst(sweeps: Sequence[Sweep]) -> dict[str, Peak]:
    """Return the highest peak of each quantity that any of the sweeps has."""
    peaks = {}
    for column, name in enumerate(QUANTITIES):
        if known := [swept for swept in sweeps if np.isfinite(swept.values[:, column]).all()]:
            top = max(known, key=lambda swept: swept.values[:, column].max())
            row = top.values[:, column].argmax()
            value, speed = float(top.values[row, column]), float(top.speeds_kmh[row])
            peaks[name] = Peak(name, value, speed, top.train, top.beam.mass_kg)
    return peaks


def exceeded_from(sweeps: Sequence[Sweep], limit_ms2: float) -> float | None:
    """Return the lowest speed at which an acceleration passes the limit."""
    speeds = [
        swept.speeds_kmh[over][0]
        for swept in sweeps
        if (over := swept.values[:, 2] > limit_ms2).any()
    ]
    return float(min(speeds)) if speeds else None
