"""A simply supported beam under a row of moving forces, by the modal method (Glatz, 2 and 3.1).

Between two events, at which an axle enters or leaves, each mode's load is one sinusoid. Its
response is then known in closed form, so there is no error from the time step. Units are SI.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanlife import influence
from spanlife._arrays import Floats, compiled
from spanlife.rail.meetings import History, static_history
from spanlife.vehicles import Vehicle

__all__ = ["Beam", "Motion", "moment_history", "motion", "peaks"]

QUANTITIES = ("deflection", "rotation", "acceleration", "moment")
POINTS = 101
_STEP_M, _PER_HIGHEST_PERIOD, _PER_FIRST_PERIOD = 0.1, 10, 100
# The free vibration is followed until this share of it is left, or for this many periods.
_DIED_AWAY, _MOST_PERIODS = 0.01, 400
_MOST_SAMPLES = 20_000_000


@dataclass(frozen=True)
class Beam:
    """`mass_kg` is that of the whole span, and `damping` a ratio.

    With `rayleigh`, the first two modes have that damping and higher ones more.
    """

    span_m: float
    ei_nm2: float
    mass_kg: float
    damping: float
    modes: int = 5
    rayleigh: bool = True

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.span_m, self.ei_nm2, self.mass_kg)):
            raise ValueError("the span, the stiffness and the mass must be above zero")
        if not (1 <= self.modes <= 50 and self.damping >= 0 and self.dampings.max() < 1):
            raise ValueError("a beam has 1 to 50 modes, each damped from 0 to below 100 %")

    @property
    def frequency_hz(self) -> float:
        return math.pi / (2 * self.span_m**2) * math.sqrt(self.span_m * self.ei_nm2 / self.mass_kg)

    @property
    def numbers(self) -> Floats:
        return np.arange(1.0, self.modes + 1)

    @property
    def dampings(self) -> Floats:
        spread = 0.8 / self.numbers**2 + 0.2 * self.numbers**2
        return self.damping * (spread if self.rayleigh else np.ones(self.modes))

    @property
    def stiffnesses(self) -> Floats:
        return self.ei_nm2 * (self.numbers * math.pi) ** 4 / (2 * self.span_m**3)

    def speed_kmh(self, r1: float) -> float:
        """Return the speed at which the first mode is driven at r₁ times its natural frequency."""
        return 3.6 * 2 * r1 * self.span_m * self.frequency_hz


@dataclass(frozen=True, eq=False)
class Motion:
    """A row for each time and a column for each mode: q, q″, and the load p in N."""

    times_s: Floats
    displacements: Floats
    accelerations: Floats
    loads: Floats


def peaks(beam: Beam, train: Vehicle, speed_kmh: float, glatz: bool = False) -> Floats:
    """Return the largest `QUANTITIES` at any time and place, in m, rad, m/s² and N m.

    `glatz` samples as he does, every 0.1 m until the last axle leaves. That misses peaks of
    acceleration at low speeds.
    """
    step = _step_s(beam, speed_kmh, glatz)
    return _run(beam, train, speed_kmh, step, 0.0 if glatz else 2 / beam.frequency_hz, False)[0]


def motion(
    beam: Beam, train: Vehicle, speed_kmh: float, step_s: float | None = None, tail_s: float = 0.0
) -> Motion:
    """Return the modal motion from the entry of the first axle to `tail_s` after the last left."""
    step = step_s or _step_s(beam, speed_kmh, False)
    kept = _run(beam, train, speed_kmh, step, tail_s, True)[1]
    return Motion(np.arange(len(kept), dtype=np.float64) * step, kept[:, 0], kept[:, 1], kept[:, 2])


def moment_history(beam: Beam, train: Vehicle, speed_kmh: float, at_m: float) -> History:
    """Return the times and the moment in kNm, until the vibration has died away.

    Modes alone converge slowly, so this is the exact static moment plus their dynamic remainder.
    """
    periods = min(-math.log(_DIED_AWAY) / (math.tau * max(beam.damping, 1e-9)), _MOST_PERIODS)
    moved = motion(beam, train, speed_kmh, tail_s=periods / beam.frequency_hz)
    waves = beam.numbers * math.pi / beam.span_m
    per_metre = beam.ei_nm2 * waves**2 * np.sin(waves * at_m) / 1000
    remainder = (moved.displacements - moved.loads / beam.stiffnesses) @ per_metre
    static = static_history(train, influence.moment([beam.span_m], at_m), speed_kmh)
    times = np.union1d(moved.times_s, static[0])
    return times, np.interp(times, *static) + np.interp(times, moved.times_s, remainder)


def _step_s(beam: Beam, speed_kmh: float, glatz: bool) -> float:
    if not 0 < speed_kmh < math.inf:
        raise ValueError("the speed must be above zero")
    per_period = max(_PER_HIGHEST_PERIOD * beam.modes**2, _PER_FIRST_PERIOD)
    return min(
        _STEP_M / (speed_kmh / 3.6), math.inf if glatz else 1 / (per_period * beam.frequency_hz)
    )


def _run(
    beam: Beam, train: Vehicle, speed_kmh: float, step_s: float, tail_s: float, keep: bool
) -> tuple[Floats, Floats]:
    speed, offsets = speed_kmh / 3.6, np.array(train.offsets_m)
    times = np.concatenate([offsets, offsets + beam.span_m]) / speed
    count = int((times[-1] + tail_s) / step_s + 1e-9) + 1
    if count > _MOST_SAMPLES * (1 if keep else 20):
        raise ValueError("this passage is too slow for so stiff a beam; take its static effect")
    natural, driving = (
        math.tau * beam.frequency_hz * beam.numbers**2,
        beam.numbers * math.pi * speed / beam.span_m,
    )
    stiffness = natural**2 - driving**2 + 2j * beam.dampings * natural * driving
    if (np.abs(stiffness) < 1e-9 * natural**2).any():
        raise ValueError("a mode that is driven at its natural frequency needs some damping")
    loads = 1000 * np.array(train.axles_kn)[:, np.newaxis] * np.ones(beam.modes)
    # An axle leaves as a second sinusoid that cancels its own.
    forces, order = (
        np.concatenate([loads, -((-1) ** beam.numbers) * loads]),
        np.argsort(times, kind="stable"),
    )
    # The beam is symmetric in the odd modes and antisymmetric in the even ones, so half will do.
    shapes = np.sin(np.outer(np.linspace(0, 0.5, POINTS // 2 + 1), beam.numbers * math.pi))
    roots = natural * (-beam.dampings + 1j * np.sqrt(1 - beam.dampings**2))
    kept = np.empty((count * keep, 3, beam.modes))
    gains = np.asarray(2 / (stiffness * beam.mass_kg), np.complex128)
    largest = _solve(
        times[order], forces[order], gains, roots, driving, step_s, count, shapes, kept
    )
    wave = math.pi / beam.span_m
    return largest * [1, wave, 1, beam.ei_nm2 * wave**2], kept


@compiled
def _solve(
    times: Floats,
    forces: Floats,
    gains: NDArray[np.complex128],
    roots: NDArray[np.complex128],
    driving: Floats,
    step: float,
    count: int,
    shapes: Floats,
    kept: Floats,
) -> Floats:
    """q = Im(F·e^{iΩτ}) + Re(B·e^{λτ}), with τ the time since the last event.

    It returns the largest Σqψ, Σjq at a support, Σq″ψ and Σj²qψ; or fills `kept` if that has rows.
    """
    modes = len(roots)
    forced, free = np.zeros(modes, np.complex128), np.zeros(modes, np.complex128)
    now_forced, now_free = forced.copy(), free.copy()
    turn, decay = np.exp(1j * driving * step), np.exp(roots * step)
    values, largest, sample = np.zeros((4, modes)), np.zeros(4), 0
    for event in range(len(times)):
        since = times[event] - times[max(event - 1, 0)]
        for j in range(modes):
            added = forces[event, j] * gains[j]
            start, pace = -added.imag, -driving[j] * added.real
            forced[j] = forced[j] * np.exp(1j * driving[j] * since) + added
            free[j] = free[j] * np.exp(roots[j] * since) + complex(
                start, (roots[j].real * start - pace) / roots[j].imag
            )
            wait = max(sample * step - times[event], 0.0)
            now_forced[j] = forced[j] * np.exp(1j * driving[j] * wait)
            now_free[j] = free[j] * np.exp(roots[j] * wait)
        end = count if event + 1 == len(times) else min(math.ceil(times[event + 1] / step), count)
        while sample < end:
            deflection = acceleration = moment = left = right = 0.0
            for j in range(modes):
                q = now_forced[j].imag + now_free[j].real
                a = (roots[j] * roots[j] * now_free[j]).real - driving[j] ** 2 * now_forced[j].imag
                if len(kept):
                    kept[sample, 0, j], kept[sample, 1, j] = q, a
                    kept[sample, 2, j] = (now_forced[j] / gains[j]).imag
                values[0, j], values[2, j], values[3, j] = q, a, q * (j + 1) ** 2
                deflection, acceleration = deflection + abs(q), acceleration + abs(a)
                moment += abs(values[3, j])
                left, right = left + (j + 1) * q, -right + (j + 1) * q
                now_forced[j] *= turn[j]
                now_free[j] *= decay[j]
            sample += 1
            largest[1] = max(largest[1], abs(left), abs(right))
            # The sum of the modes' magnitudes is a bound, under which most samples stay.
            for row, bound in ((0, deflection), (2, acceleration), (3, moment)):
                if bound > largest[row] and not len(kept):
                    for point in range(len(shapes)):
                        odd = even = 0.0
                        for j in range(0, modes, 2):
                            odd += values[row, j] * shapes[point, j]
                        for j in range(1, modes, 2):
                            even += values[row, j] * shapes[point, j]
                        largest[row] = max(largest[row], abs(odd) + abs(even))
    return largest
