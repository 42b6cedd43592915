"""A bridge's frequency and damping, from its free vibration after a train has left."""

import math
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats

__all__ = ["RingDown", "find", "fit"]

LOWEST_HZ, SAMPLES_PER_CYCLE, FEWEST_CYCLES = 0.5, 4, 5
# The decaying sinusoid must explain this share of the variance, and stand this far above the rest.
EXPLAINED, ABOVE_NOISE = 0.6, 3.0
DAMPINGS = (0.001, 0.12)
_BLOCK_S, _LOOK_AHEAD_S, _LONGEST_S = 2.0, 90.0, 8.0
# The last axle may be a light one, so the fit starts again after each of these.
_DELAYS_S = (0.0, 0.2, 0.5, 1.0, 2.0)


@dataclass(frozen=True)
class RingDown:
    """A free vibration. `damping` is a ratio, and `amplitude` is in the unit of the signal."""

    start_s: float
    frequency_hz: float
    damping: float
    amplitude: float


def find(times_s: Floats, values: Floats, most: int = 12) -> list[RingDown]:
    """Return the ring-downs after the `most` largest passages of a record, in time order."""
    if len(values) < SAMPLES_PER_CYCLE * FEWEST_CYCLES:
        return []
    firsts = np.flatnonzero(np.diff(times_s // _BLOCK_S, prepend=-np.inf))
    sizes = np.maximum.reduceat(values, firsts) - np.minimum.reduceat(values, firsts)
    by_end = {}
    for _ in range(most):
        if not sizes.max() > 0:
            break
        top = sizes.argmax()
        times, signal = _unbroken(times_s, values, firsts[top])
        sizes[top], end_s = 0, times[0]
        if len(times) >= SAMPLES_PER_CYCLE * FEWEST_CYCLES:
            baseline = np.median(signal[times >= times[-1] - 1])
            away = np.abs(signal - baseline)
            loaded = times[away >= away[times < times[0] + _BLOCK_S].max() / 4]
            end_s = loaded[np.append(np.diff(loaded) > 2 * _BLOCK_S, True).argmax()]
            for delay in _DELAYS_S:
                window = (times >= end_s + delay) & (times < end_s + delay + _LONGEST_S)
                if ring := fit(times[window], signal[window]):
                    by_end[round(end_s)] = ring
                    break
        sizes[
            (times_s[firsts] > times[0] - _LOOK_AHEAD_S / 3)
            & (times_s[firsts] < end_s + _LONGEST_S)
        ] = 0
    return sorted(by_end.values(), key=lambda ring: ring.start_s)


def _unbroken(times_s: Floats, values: Floats, first: int) -> tuple[Floats, Floats]:
    ahead = slice(first, np.searchsorted(times_s, times_s[first] + _LOOK_AHEAD_S))
    count = np.append(np.diff(times_s[ahead]) > 1, True).argmax() + 1
    return times_s[ahead][:count], values[ahead][:count]


def fit(times_s: Floats, values: Floats) -> RingDown | None:
    """Return the damped sinusoid that fits these samples; None unless they are a free vibration."""
    from scipy.optimize import least_squares

    if len(values) < SAMPLES_PER_CYCLE * FEWEST_CYCLES or not np.ptp(times_s) > 0:
        return None
    # Evenly, since rows may share a timestamp. A record with holes would be stretched by that.
    times, step = np.linspace(0, np.ptp(times_s), len(values), retstep=True)
    if np.abs(times - (times_s - times_s[0])).max() > max(2 * step, 0.002):
        return None
    centred = values - np.median(values)
    size = 1 << (4 * len(centred)).bit_length()
    frequencies, powers = np.fft.rfftfreq(size, step), np.abs(np.fft.rfft(centred, size))
    guess = frequencies[np.argmax(powers * (frequencies >= LOWEST_HZ))]
    if not FEWEST_CYCLES / times[-1] <= guess <= 1 / (SAMPLES_PER_CYCLE * step):
        return None

    def residuals(point: Floats, count: int) -> Floats:
        return _projected(times[:count], centred[:count], *point)[1]

    point, count = np.array([guess, 0.01]), len(centred)
    for _ in range(2):
        bounds = [0.8 * guess, 0], [1.2 * guess, 2 * DAMPINGS[1]]
        point = least_squares(
            residuals, point, bounds=bounds, args=(count,), x_scale=(0.1, 0.01), max_nfev=30
        ).x
        # Once it has died away there is only noise to fit.
        cycles = max(2 / (math.tau * max(point[1], 1e-6)), FEWEST_CYCLES)
        count = min(int(cycles / point[0] / step) + 1, len(centred))
    (cosine, sine, level), left = _projected(times[:count], centred[:count], *point)
    amplitude, noise = math.hypot(cosine, sine), float(left.std())
    fall = math.exp(-math.tau * point[0] * point[1] * times[count - 1])
    # An axle that is still on the bridge shows as a start that the sinusoid misses.
    first_cycle = np.sqrt(np.mean(left[: int(1 / point[0] / step) + 1] ** 2))
    is_ring_down = (
        noise**2 <= (1 - EXPLAINED) * centred[:count].var()
        and amplitude >= ABOVE_NOISE * max(noise, first_cycle)
        and DAMPINGS[0] <= point[1] <= DAMPINGS[1]
        and fall < 0.7
        and abs(level - np.mean(centred[-len(centred) // 4 :])) < amplitude / 10
        and first_cycle < 2 * noise + amplitude / 20
    )
    return (
        RingDown(float(times_s[0]), float(point[0]), float(point[1]), amplitude)
        if is_ring_down
        else None
    )


def _projected(times: Floats, values: Floats, hz: float, damping: float) -> tuple[Floats, Floats]:
    """The best cosine, sine and level at this frequency and damping, and what they leave."""
    wave = np.exp(math.tau * hz * (-damping + 1j * math.sqrt(1 - damping**2)) * times)
    basis = np.column_stack([wave.real, wave.imag, np.ones(len(times))])
    weights = np.linalg.lstsq(basis, values)[0]
    return np.asarray(weights, np.float64), values - basis @ weights
