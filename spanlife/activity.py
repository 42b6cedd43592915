"""What each stream showed on one day, in a form small enough to judge years of them.

A stream is a gauge, a recorded lane or track, or a train type on a track. These classes are stored
as JSON, so a field keeps its name and a new one needs a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spanlife import rainflow
from spanlife._arrays import Floats, Ints
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals

HOURS = 24
MINUTE_US = 60 * SECOND_US
# Severity is load or stress to this power, between the slopes of the S-N curves. It only shares a
# day's damage out among its hours and streams.
SEVERITY_POWER = 4
# A day keeps its longest silences, and none that is shorter than this.
MOST_SILENCES, SHORTEST_SILENCE_US = 96, 3 * MINUTE_US
# A gauge's minute holds a passage if its range is this share of the day's third largest.
PASSAGE_SHARE = 0.25
# A smaller range may be noise.
NOISE_MPA = 5.0
# At this step or less, a logger resolves the passage of a single axle.
FAST_STEP_S = 0.0505


@dataclass(frozen=True)
class Stream:
    """`events` and `severity` have a value for each hour, or one for a day with no times.

    `busy_s` has the start and end of each interval between silences, in seconds of the day.
    `bunching` is how much longer its long headways are than those of random arrivals. A train
    type that has no times has the `peak_mpa` of one passage.
    """

    events: list[float]
    severity: list[float]
    busy_s: list[int]
    direction: str = ""
    lane: str = ""
    train: str = ""
    bunching: float | None = None
    peak_mpa: float | None = None


@dataclass(frozen=True)
class Activity:
    """`unassigned` has the direction, lane and number of records that no lane of the bridge takes.

    A gauge has its typical largest range in a minute, its range in a quiet one, the share of
    its severity that would be left at half its sampling rate, and the steepness of its `Minutes`.
    Its `large_passages` reach half of its third largest range.
    """

    streams: list[Stream] = field(default_factory=list)
    unassigned: list[tuple[str, str, float]] = field(default_factory=list)
    top_mpa: float | None = None
    quiet_mpa: float | None = None
    left_at_half_rate: float | None = None
    steepness: float | None = None
    large_passages: int | None = None


@dataclass(frozen=True, eq=False)
class Minutes:
    """A gauge's range in each minute that has samples.

    A logger that is not fast also has the severity of its cycles, as sampled and at half the rate.
    Its `steepness` is the share of a large passage's range that it rises in one step.
    """

    starts_us: Ints
    ranges_mpa: Floats
    severities: tuple[float, float] = (0.0, 0.0)
    steepness: float | None = None


def severity_of(cycles: rainflow.Cycles) -> float:
    """Return Σ n·Δσ⁴, which shares damage out among hours and streams."""
    return float(cycles.counts @ cycles.ranges**SEVERITY_POWER)


def timed_stream(
    times_us: Ints,
    severities: Floats,
    bounds: tuple[int, int],
    labels: tuple[str, str, str] = ("", "", ""),
    known: Intervals | None = None,
    numbers: Floats | None = None,
) -> Stream:
    """Return a stream from a day's sorted events. Silence in the `known` time is no outage.

    The `labels` are its direction, lane and train.
    """
    start_us = bounds[0]
    hours = _hours(times_us, bounds)
    events = np.bincount(hours, numbers, HOURS).astype(np.float64)
    headways = np.diff(times_us)
    silences = np.flatnonzero(headways >= SHORTEST_SILENCE_US)
    cuts = np.sort(silences[np.argsort(headways[silences], kind="stable")[-MOST_SILENCES:]])
    busy = known.within(*bounds) if known else Intervals.none()
    if len(times_us):
        runs = Intervals(times_us[np.append(0, cuts + 1)], times_us[np.append(cuts, -1)] + 1)
        busy = Intervals.union([busy, runs])
    edges = [(busy.starts - start_us) // SECOND_US, -((start_us - busy.ends) // SECOND_US)]
    return Stream(
        _rounded(events),
        _rounded(np.bincount(hours, severities, HOURS).astype(np.float64)),
        np.column_stack(edges).ravel().tolist(),
        *labels,
        _bunching(headways * events[hours[1:]] / (3600 * SECOND_US)),
    )


def _hours(times_us: Ints, bounds: tuple[int, int]) -> Ints:
    return (times_us - bounds[0]) * HOURS // (bounds[1] - bounds[0])


def by_hour(times_us: Ints, values: Floats, bounds: tuple[int, int]) -> Floats:
    """Return the sum of the values in each hour of a day."""
    return np.bincount(_hours(times_us, bounds), values, HOURS).astype(np.float64)


def with_severity(stream: Stream, hourly: Floats) -> Stream:
    """Return the stream with this severity by the hour, or its sum if it has no times."""
    severity = _rounded(hourly)
    return replace(stream, severity=severity if len(stream.events) > 1 else [sum(severity)])


def _bunching(relative_headways: Floats) -> float | None:
    """Random headways are exponential, so their 70 and 90 % quantiles lie ln 3 means apart."""
    if len(relative_headways) < 100:
        return None
    low, high = np.quantile(relative_headways, [0.7, 0.9])
    return round(float((high - low) / np.log(3)), 2)


def minutes_of(times_us: Ints, stress_mpa: Floats, step_s: float | None) -> Minutes:
    """Return the stress range in each minute of a piece of a gauge's record."""
    if not len(times_us):
        return Minutes(times_us, stress_mpa)
    edges = np.arange(times_us[0] // MINUTE_US * MINUTE_US, times_us[-1] + 1, MINUTE_US)
    firsts = np.unique(np.searchsorted(times_us, edges))
    ranges = np.maximum.reduceat(stress_mpa, firsts) - np.minimum.reduceat(stress_mpa, firsts)
    # A minute of a single sample reaches to the next sample.
    single = np.flatnonzero(np.diff(firsts) == 1)
    ranges[single] = np.abs(stress_mpa[firsts[single] + 1] - stress_mpa[firsts[single]])
    if step_s is None or step_s <= FAST_STEP_S:
        return Minutes(times_us[firsts], ranges)
    # One exceptional peak must not speak for the shape of all.
    cap_mpa = float(np.sort(ranges)[-3:][0])
    whole, even, odd = (
        float(cycles.counts @ np.minimum(cycles.ranges, 1.5 * cap_mpa) ** SEVERITY_POWER)
        for values in (stress_mpa, stress_mpa[::2], stress_mpa[1::2])
        for cycles in [rainflow.count(values, PASSAGE_SHARE * cap_mpa)]
    )
    rises = np.maximum.reduceat(np.abs(np.diff(stress_mpa, prepend=stress_mpa[0])), firsts)
    large = ranges >= max(cap_mpa / 2, NOISE_MPA)
    steepness = float(np.median(rises[large] / ranges[large])) if large.any() else None
    return Minutes(times_us[firsts], ranges, (whole, (even + odd) / 2), steepness)


def of_gauge(pieces: Sequence[Minutes], bounds: tuple[int, int], gate_mpa: float) -> Activity:
    """Return a gauge's activity on one day, from the minutes of that day's pieces."""
    if not any(len(piece.starts_us) for piece in pieces):
        return Activity()
    times_us = np.concatenate([piece.starts_us for piece in pieces])
    ranges = np.concatenate([piece.ranges_mpa for piece in pieces])
    largest, quiet_mpa = np.sort(ranges)[-3:], float(np.quantile(ranges, 0.1))
    above_noise = min(2 * quiet_mpa, PASSAGE_SHARE * largest[-1]) if quiet_mpa < NOISE_MPA else 0.0
    passing = ranges >= max(gate_mpa, above_noise, PASSAGE_SHARE * largest[0])
    stream = timed_stream(times_us[passing], ranges[passing] ** SEVERITY_POWER, bounds)
    whole, halved = np.sum([piece.severities for piece in pieces], axis=0).tolist()
    top_mpa, quiet_mpa = _rounded(np.array([largest[largest >= largest[-1] / 2].mean(), quiet_mpa]))
    steep = [round(piece.steepness, 3) for piece in pieces if piece.steepness is not None]
    large_minutes = times_us[ranges >= max(largest[0] / 2, NOISE_MPA)] // MINUTE_US
    return Activity(
        [stream],
        top_mpa=top_mpa,
        quiet_mpa=quiet_mpa,
        left_at_half_rate=round(halved / whole, 3) if whole else None,
        steepness=min(steep, default=None),
        large_passages=int(np.count_nonzero(np.diff(large_minutes, prepend=-(2**62)) > 1)),
    )


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.7g}") for value in values.tolist()]
