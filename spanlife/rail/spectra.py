"""Response spectra: a train's peaks on one span over r₁ = v/(2·L·f₁) (Glatz, 3.3 to 3.5).

They are for a beam with EI = 1 N m² and a mass of 1 kg, so they hold EI·w, EI·φ, m·a and M.
"""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from spanlife import lm71
from spanlife._arrays import Floats
from spanlife.rail import consists, modal, rules
from spanlife.rail.modal import Beam
from spanlife.vehicles import Vehicle

__all__ = ["Method", "Response", "Static", "compute", "envelope", "of_models"]

R1_STEP, MOST_R1 = 0.0025, 4.0
INTERPOLATED = "It is interpolated between two spans, which flattens resonances and can be unsafe."
GRID_M, GRID_FROM_M, GRID_TO_M = 0.5, 7.0, 100.0
# Slower trains give the static effects with a ripple, and take longest. Every fourth row will do.
_SLOW_R1 = 0.04
# Rows are halved this often around each peak that comes near the highest before it.
_HALVINGS, _NEAR = 3, 0.8


@dataclass(frozen=True)
class Method:
    """`damping` is a ratio in place of the lower bound for the `kind` of bridge.

    `glatz` keeps to his sampling and rows. `interpolate` blends the two nearest spans of his grid,
    which flattens resonances: it can be unsafe, and is for screening.
    """

    kind: str = "steel"
    additional_damping: bool = False
    damping: float | None = None
    modes: int = 5
    rayleigh: bool = True
    sleepers: bool = False
    glatz: bool = False
    interpolate: bool = False

    def beam(self, span_m: float, ei_nm2: float = 1.0, mass_kg: float = 1.0) -> Beam:
        """Return the beam with the damping and modes of this method."""
        ratio = rules.damping(self.kind, span_m) if self.damping is None else self.damping
        if self.additional_damping:
            ratio += rules.additional_damping(span_m)
        return Beam(span_m, ei_nm2, mass_kg, ratio, self.modes, self.rayleigh)

    def forces(self, train: Vehicle) -> Vehicle:
        """Return the train as it loads the beam: spread over sleepers, if the method says so."""
        return consists.over_sleepers(train) if self.sleepers else train


@dataclass(frozen=True)
class Static:
    """α·Φ₂·LM71 as a spectrum that does not depend on speed. It has no acceleration."""

    alpha: float = 1.0

    @property
    def name(self) -> str:
        return "lm71" if self.alpha == 1 else f"lm71:{self.alpha:g}"

    def on(self, span_m: float) -> "Response":
        """Return the constant spectrum on this span."""
        deflection, rotation, moment = (
            np.array(lm71.on_beam(span_m)) * self.alpha * lm71.phi_2(span_m)
        )
        values = np.tile([deflection, rotation, np.nan, moment], (2, 1))
        return Response(np.array([R1_STEP, MOST_R1]), values)


@dataclass(frozen=True, eq=False)
class Response:
    """`values` has a row for each r₁, and a column for each of `modal.QUANTITIES`."""

    r1: Floats
    values: Floats

    def at(self, r1: Floats) -> Floats:
        """Return the values at these r₁, interpolated.

        Nothing is extrapolated above the last row.
        """
        if np.max(r1, initial=0) > self.r1[-1] * (1 + 1e-9):
            raise ValueError(f"this spectrum ends at r₁ = {self.r1[-1]:g}")
        return np.column_stack([np.interp(r1, self.r1, column) for column in self.values.T])

    def between(self, lowest_r1: float, highest_r1: float) -> "Response":
        """Return the part of the spectrum between two values of r₁."""
        inside = self.r1[(self.r1 > lowest_r1) & (self.r1 < highest_r1)]
        r1 = np.unique(np.r_[min(max(lowest_r1, self.r1[0]), highest_r1), inside, highest_r1])
        return Response(r1, self.at(r1))


Compute = Callable[[Sequence[Vehicle], Beam, float, bool], list[Response]]


def compute(train: Vehicle, beam: Beam, highest_r1: float, glatz: bool = False) -> Response:
    """Return a train's spectrum in steps of 0.0025, and finer around resonances unless `glatz`."""
    if not 0 < highest_r1 <= MOST_R1:
        raise ValueError(f"r₁ = v/(2·L·f₁) is {highest_r1:.3g}, and must lie above 0 and up to 4")
    unit = replace(beam, ei_nm2=1.0, mass_kg=1.0)

    def rows(r1: Floats) -> Floats:
        return np.array(
            [modal.peaks(unit, train, unit.speed_kmh(ratio), glatz) for ratio in r1]
        ).reshape(-1, 4)

    # Two rows more, so that those in use do not depend on where the spectrum ends.
    last = math.ceil(max(highest_r1, 0 if glatz else _SLOW_R1) / R1_STEP - 1e-9)
    numbers = np.arange(1, last + 3, dtype=np.float64)
    r1 = R1_STEP * numbers[glatz | (numbers * R1_STEP >= _SLOW_R1) | (numbers % 4 == 0)]
    values = rows(r1)
    for _ in range(0 if glatz else _HALVINGS):
        middle = values[1:-1]
        tops = (middle > values[:-2]) & (middle >= values[2:])
        tops &= middle >= _NEAR * np.maximum.accumulate(values)[1:-1]
        places = np.flatnonzero(tops.any(axis=1) & (r1[1:-1] > _SLOW_R1)) + 1
        more = np.unique(np.r_[r1[places] + r1[places - 1], r1[places] + r1[places + 1]]) / 2
        order = np.argsort(r1 := np.r_[r1, more])
        r1, values = r1[order], np.concatenate([values, rows(more)])[order]
    kept = r1 <= r1[-1] - 2 * R1_STEP + 1e-12
    return Response(r1[kept], values[kept])


def compute_each(
    trains: Sequence[Vehicle], beam: Beam, highest_r1: float, glatz: bool
) -> list[Response]:
    """Return the spectrum of each train, computed in parallel."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda train: compute(train, beam, highest_r1, glatz), trains))


def envelope(responses: Sequence[Response]) -> Response:
    """Return the largest values at each r₁. A quantity that one spectrum lacks is NaN."""
    r1 = np.unique(np.concatenate([response.r1 for response in responses]).round(12))
    r1 = r1[r1 <= min(response.r1[-1] for response in responses) * (1 + 1e-9)]
    return Response(r1, np.max([response.at(r1) for response in responses], axis=0))


def of_models(
    models: Sequence[Vehicle | Static],
    span_m: float,
    highest_r1: float,
    method: Method,
    source: Compute = compute_each,
) -> list[Response]:
    """Return the spectrum of each model on this span. `source` may take spectra from a store."""
    columns = [(span_m, 1.0)]
    if method.interpolate:
        if not (GRID_FROM_M <= span_m <= GRID_TO_M and highest_r1 <= 1):
            raise ValueError("the grid for interpolation runs from 7 to 100 m, and up to r₁ = 1")
        below, share = divmod(span_m / GRID_M, 1)
        columns = [(below * GRID_M, 1 - share), ((below + 1) * GRID_M, share)]

    def column(span: float) -> list[Response]:
        trains = [method.forces(model) for model in models if isinstance(model, Vehicle)]
        moving = iter(source(trains, method.beam(span), highest_r1, method.glatz))
        return [model.on(span) if isinstance(model, Static) else next(moving) for model in models]

    shares, responses = [share for _, share in columns if share], []
    for on_each_span in zip(*(column(span) for span, share in columns if share), strict=True):
        parts = list(zip(on_each_span, shares, strict=True))
        r1 = envelope([response for response, _ in parts]).r1
        responses.append(
            Response(r1, np.sum([share * part.at(r1) for part, share in parts], axis=0))
        )
    return responses
