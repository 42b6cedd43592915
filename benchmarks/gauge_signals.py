"""Simulated records of one gauge, with and without faults, drawn from a seed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from benchmarks.worlds.draws import log_uniform, one_of
from spanlife._arrays import Floats, Ints

RATES_HZ = (1, 2, 5, 10, 20, 25, 50, 64, 100, 128, 200, 250, 500, 1000)
MAINS_HZ = (50.0, 60.0, 16.7)
Random = np.random.Generator


@dataclass(frozen=True, eq=False)
class Record:
    """`truth` is the stress without the fault. `rules` are the fault's true names."""

    rate_hz: int
    times_us: Ints
    truth: Floats
    stress: Floats
    rules: tuple[str, ...] = ()


def _recorded(random: Random, rate_hz: int, traffic: Floats) -> Record:
    """With a zero offset, noise and the logger's resolution. It starts shortly before midnight."""
    offset = one_of(random, (0, 1, -1, 1, -1)) * log_uniform(random, 20, 400)
    noise = log_uniform(random, 0.03, 0.3)
    resolution = one_of(random, (0.0021, 0.021, 0.21 if noise > 0.15 else 0.021))
    stress = traffic + offset + random.normal(0, noise, len(traffic))
    stress = np.round(stress / resolution) * resolution
    places = np.arange(len(stress)) - random.integers(len(stress))
    times_us = 1_709_337_600_000_000 + np.round(places * 1e6 / rate_hz).astype(np.int64)
    return Record(rate_hz, times_us, stress, stress)


def _bump(seconds: Floats, start_s: float, lasts_s: float) -> Floats:
    return np.sin(np.pi * np.clip((seconds - start_s) / lasts_s, 0, 1)) ** 2


def _rung(load: Floats, rate_hz: float, hz: float, damping: float) -> Floats:
    """The response of one mode to this load, with a static gain of 1."""
    pole = np.exp(2 * np.pi * hz / rate_hz * complex(-damping, np.sqrt(1 - damping**2)))
    poles = np.array([1, -2 * pole.real, abs(pole) ** 2])
    return np.asarray(signal.lfilter([poles.sum()], poles, load))


def _natural_hz(random: Random, lowest: float, highest: float) -> float:
    """Half of them within 3 % of a frequency of the mains."""
    near_mains = one_of(random, MAINS_HZ) * (1 + one_of(random, (0, 0.03)) * random.uniform(-1, 1))
    return near_mains if random.random() < 0.5 else log_uniform(random, lowest, highest)


def trucks(random: Random, rates_hz: tuple[int, ...] = RATES_HZ) -> Record:
    """Smooth passages that the logger resolves, with a little ringing."""
    rate_hz = one_of(random, rates_hz)
    lasts_s = max(log_uniform(random, 0.7, 3), 14 / rate_hz)
    seconds = np.arange(round(one_of(random, (12, 40)) * lasts_s * rate_hz)) / rate_hz
    traffic, hz = np.zeros(len(seconds)), log_uniform(random, 2, 12)
    for start_s in np.arange(3 * lasts_s, seconds[-1] - 4 * lasts_s, 9 * lasts_s):
        peak, since = random.uniform(25, 70), np.maximum(seconds - start_s - lasts_s / 2, 0)
        ringing = np.sin(2 * np.pi * hz * since) * np.exp(-0.02 * 2 * np.pi * hz * since)
        traffic += peak * (_bump(seconds, start_s, lasts_s) + random.uniform(0, 0.03) * ringing)
    return _recorded(random, rate_hz, one_of(random, (1, -1)) * traffic)


def _crossing(random: Random, axles_m: Floats, span_m: float, speed_ms: float) -> Record:
    """Axles over a line of one sign or of both, on a structure that rings, at any rate."""
    rate_hz = one_of(random, RATES_HZ)
    fine_hz = rate_hz * -(-1000 // rate_hz)
    rest_s = max(4, 30 / rate_hz)
    load = np.zeros(round((2 * rest_s + (axles_m[-1] + span_m) / speed_ms) * fine_hz))
    along = np.linspace(0, 1, max(round(span_m / speed_ms * fine_hz), 5))
    line = one_of(
        random,
        (1 - np.abs(2 * along - 1), np.sin(np.pi * along), np.sin(2 * np.pi * along) * (1 - along)),
    )
    places = np.round((rest_s + axles_m / speed_ms) * fine_hz).astype(int)
    load[places] = random.uniform(one_of(random, (0.4, 1.0)), 1, len(places))
    static = signal.fftconvolve(load, line)[: len(load)]
    rough = static * (1 + one_of(random, (0, 0.1, 0.3)) * random.normal(size=len(static)))
    damping = log_uniform(random, 0.003, 0.05)
    traffic = _rung(rough, fine_hz, _natural_hz(random, 3, 90), damping)
    traffic *= random.uniform(20, 120) / np.ptp(traffic)
    return _recorded(random, rate_hz, traffic[:: fine_hz // rate_hz])


def train(random: Random) -> Record:
    car_m, cars = random.uniform(10, 27), int(random.integers(2, 25))
    bogies_m = one_of(random, ([0.0], [0, 2.5], [0, 2.5, car_m - 7, car_m - 4.5]))
    axles_m = np.sort((car_m * np.arange(cars)[:, np.newaxis] + bogies_m).ravel())
    return _crossing(random, axles_m, log_uniform(random, 2, 40), random.uniform(15, 80))


def deck_detail(random: Random) -> Record:
    axles_m = one_of(random, ([0, 2.7], [0, 4.5], [0, 4.2, 5.5], [0, 3.6, 9.2, 10.5, 11.8]))
    return _crossing(random, np.array(axles_m), log_uniform(random, 0.4, 4), random.uniform(14, 30))


def ringing(random: Random) -> Record:
    """A blow or a resonance, without any static part."""
    rate_hz, hz = one_of(random, RATES_HZ[4:]), _natural_hz(random, 2, 90)
    seconds = np.arange(round(random.uniform(10, 40) * rate_hz)) / rate_hz - 2
    decay = log_uniform(random, 0.002, 0.03) * 2 * np.pi * hz
    driven_s = one_of(random, (0, random.uniform(1, 6)))
    built_up = 1 - np.exp(-decay * np.clip(seconds, 0, driven_s)) if driven_s else seconds >= 0
    envelope = built_up * np.exp(-decay * np.maximum(seconds - driven_s, 0))
    wave = np.sin(2 * np.pi * hz * seconds + random.uniform(0, 2 * np.pi))
    return _recorded(random, rate_hz, log_uniform(random, 3, 40) * envelope * wave)


def standing_train(random: Random) -> Record:
    """It may arrive and leave within one sample."""
    rate_hz = one_of(random, (1, 2, 5, 10))
    before_s, stands_s, after_s = (log_uniform(random, 60, 20_000 / rate_hz) for _ in range(3))
    seconds = np.arange(round((before_s + stands_s + after_s + 60) * rate_hz)) / rate_hz
    corners = np.cumsum(
        [before_s, one_of(random, (0.01, 20)), stands_s, one_of(random, (0.01, 40))]
    )
    traffic = random.uniform(15, 120) * np.interp(seconds, corners, [0, 1, 1, 0])
    return _recorded(random, rate_hz, traffic)


def _place(random: Random, record: Record, samples: int) -> slice:
    """Anywhere, and one time in three across the peak of a passage."""
    size = len(record.truth)
    samples = min(max(samples, 1), size // 2)
    first = int(random.integers(size - samples))
    if random.random() < 1 / 3:
        peak = int(np.abs(record.truth - record.truth[0]).argmax())
        first = peak - int(random.integers(samples))
    first = min(max(first, 6), size - samples - 6)
    return slice(first, first + samples)


def _with(record: Record, place: slice, values: Floats | float, *rules: str) -> Record:
    stress = record.stress.copy()
    stress[place] = values
    return replace(record, stress=stress, rules=rules)


def _false_value(random: Random, record: Record) -> float:
    """Zero if the gauge's zero is elsewhere, or any value beyond those of the traffic."""
    low, high = record.truth.min(), record.truth.max()
    if not low - 20 < 0 < high + 20 and random.random() < 0.6:
        return 0.0
    beyond = log_uniform(random, 30, 900)
    return float(one_of(random, (low - beyond, high + beyond)))


def dropout(random: Random) -> Record:
    record = trucks(random)
    value = _false_value(random, record)
    place = _place(random, record, round(log_uniform(random, 5 if value else 1, 500)))
    is_brief = value and place.stop - place.start < 0.2 * record.rate_hz
    return _with(record, place, value, "spike" if is_brief else "dropout")


def first_value(random: Random) -> Record:
    record = trucks(random)
    first = one_of(random, (0, 1)) * int(random.integers(10, len(record.truth) - 40))
    gap_us = round(log_uniform(random, 10, 5000) * 1e6) * (np.arange(len(record.truth)) >= first)
    value, place = _false_value(random, record), slice(first, first + one_of(random, (1, 1, 2, 3)))
    record = replace(record, times_us=record.times_us + gap_us)
    return _with(record, place, value, "first_value", "dropout")


def spike(random: Random) -> Record:
    record = trucks(random, RATES_HZ[4:])
    place = _place(random, record, int(log_uniform(random, 1, min(0.2 * record.rate_hz, 30))))
    width = place.stop - place.start
    shape = one_of(
        random,
        (
            np.ones(width),
            random.uniform(0.5, 1, width),
            np.exp(-3 * np.arange(width) / width),
            random.uniform(0.6, 1, width) * (-1.0) ** np.arange(width),
        ),
    )
    height = one_of(random, (1, -1)) * log_uniform(random, 40, 600)
    return _with(record, place, record.truth[place] + height * shape, "spike", "noise")


def noise_burst(random: Random) -> Record:
    record = trucks(random)
    place = _place(random, record, round(log_uniform(random, 30, 3000)))
    size = place.stop - place.start
    noise = one_of(random, (random.normal(size=size), random.uniform(-1.7, 1.7, size)))
    return _with(record, place, record.truth[place] + log_uniform(random, 4, 100) * noise, "noise")


def hum(random: Random) -> Record:
    """Up to 1.5 % off its frequency, perhaps with harmonics, in a burst or throughout."""
    record = trucks(random)
    hz = one_of(random, MAINS_HZ) * (1 + one_of(random, (0.001, 0.015)) * random.uniform(-1, 1))
    place = _place(random, record, max(round(log_uniform(random, 1, 30) * record.rate_hz), 60))
    if random.random() < 0.25:
        place = slice(0, len(record.truth))
    phase = 2 * np.pi * hz * np.arange(place.stop - place.start) / record.rate_hz
    shares = one_of(random, ((1,), (1, 0, 0.3), (1, 0.3, 0.2, 0, 0.1)))
    wave = sum(
        share * np.sin(order * phase + random.uniform(0, 2 * np.pi))
        for order, share in enumerate(shares, 1)
    )
    return _with(record, place, record.truth[place] + log_uniform(random, 3, 60) * wave, "hum")


Draw = Callable[[Random], Record]
FAULTLESS: tuple[Draw, ...] = (trucks, train, deck_detail, ringing, standing_train)
FAULTS: tuple[Draw, ...] = (dropout, first_value, spike, noise_burst, hum)
