"""The days on which a gauge earns no coverage: it is too slow, shows no traffic, or has faded."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanlife._arrays import Flags, Floats
from spanlife.activity import FAST_STEP_S, HOURS, MINUTE_US, NOISE_MPA, SEVERITY_POWER, Activity
from spanlife.calibration import POWER
from spanlife.intervals import Intervals
from spanlife.trust import levels
from spanlife.trust.earning import Earned, Records, Rule
from spanlife.trust.levels import Daily
from spanlife.trust.representative import working_days
from spanlife.trust.week import over

# A logger is too slow if half its rate would leave less than this of its severity, or if it rises
# by this share of a passage in one step. No passage lasts long enough for the longest step.
TOO_SLOW, TOO_STEEP, LONGEST_STEP_S = 0.8, 0.55, 10.0
# Of the stress that traffic records predict, a gauge must show this much; less if it is there to
# correct them. Of its own usual stress it must show the third, and of the reference's the fourth.
OF_MODEL, OF_CALIBRATED_MODEL, OF_HABIT, OF_REFERENCE = 0.6, 1 / 3, 1 / 3, 0.2
# Against its usual ratio to the model, a gauge has faded: over three days, or on a single one.
FADED, FADED_IN_A_DAY, AS_USUAL = 0.92, 0.8, 0.98
# A shorter time may have no heavy vehicle in it.
SHORTEST_DAY_S = 6 * 3600
LONGEST_LULL_DAYS = 4
CLOCKS_APART_US = 5 * MINUTE_US
# Of the counted trains that cause this share of the largest range, a gauge must see the second.
HEAVY, SEEN_SHARE = 0.8, 0.85
# So many passages a day, at the busier hours, would follow each other within two minutes.
PASSAGES_THAT_MERGE = 480
# A day that recorded less of its traffic is not compared with another source.
COMPARABLE = 0.6
# A lasting change of the largest stresses by this ratio is drift. It changes damage by a sixth.
DRIFT = 1.04
# At an end of a short record, where no level has lasted yet, the ratio must be this.
BRIEF_DRIFT = 1.15


@dataclass(frozen=True, eq=False)
class Pairs:
    """Σ n·Δσ⁵ of a gauge and of the model in the same time, for each day; zero if there is none."""

    measured: Floats
    modelled: Floats

    def completed(self, gauge: Earned, model: Earned) -> "Pairs":
        """Return the pairs with each side's outages and quarantined vehicles made up for."""
        comparable = np.minimum(gauge.completeness, model.completeness) >= COMPARABLE
        return Pairs(
            over(self.measured, gauge.completeness) * comparable,
            over(self.modelled, model.completeness) * comparable,
        )

    @property
    def ratios(self) -> Floats:
        """Measured over modelled stress; NaN where the model predicts next to nothing."""
        ratios = over(self.measured, self.modelled) ** (1 / POWER)
        return np.where(self.modelled >= NOISE_MPA**POWER, ratios, np.nan)


@dataclass(frozen=True, eq=False)
class Expectations:
    """What else is known of a gauge. Its habit begins afresh on each of the days in `restarts`.

    `reference_mpa` has each day's largest range under the reference traffic, or zero.
    """

    pairs: Pairs
    reference_mpa: Floats
    gate_mpa: float
    calibrates: bool
    restarts: Sequence[int] = ()


def daily(records: Records, name: str) -> Floats:
    """Return the attribute `name` of each day's activity, or NaN."""
    values = np.full(len(records.calendar), np.nan)
    for day, activity in records.days.items():
        if activity and (value := getattr(activity, name)) is not None:
            values[day] = value
    return values


def too_slow(records: Records, steps_s: Floats) -> Flags:
    """Return the days on which the gauge is sampled too slowly.

    Days with the same sampling step are judged together, by their busier half.
    """
    left, tops = daily(records, "left_at_half_rate"), daily(records, "top_mpa")
    steepness = np.nan_to_num(daily(records, "steepness"))
    slow = steps_s >= LONGEST_STEP_S
    octaves = np.round(np.log2(np.maximum(steps_s, FAST_STEP_S)))
    judged = (steps_s > FAST_STEP_S) & (left >= 0) & (tops >= NOISE_MPA)
    for octave in np.unique(octaves[judged]):
        alike = judged & (octaves == octave)
        alike &= tops >= np.median(tops[alike])
        if np.median(left[alike]) < TOO_SLOW or np.median(steepness[alike]) > TOO_STEEP:
            slow |= (steps_s > FAST_STEP_S) & (octaves == octave)
    return slow


def without_missed_passages(gauge: Earned, traffic: Earned) -> Earned:
    """Return the gauge's coverage less the time in which it missed recorded traffic."""
    calendar, streams = gauge.records.calendar, traffic.records.streams.values()
    if not streams or not gauge.records.streams:
        return gauge
    [gauge_stream] = gauge.records.streams.values()
    severity = np.sum([stream.severity for stream in streams], axis=0)
    mean = severity.sum() / max(sum(float(s.arrivals.events.sum()) for s in streams), 1e-9)
    hour_s = calendar.day_seconds[:, np.newaxis] / HOURS
    # The two clocks may differ, so the gauge must have shown nothing a while around the hour too.
    busy = gauge_stream.arrivals.busy
    near = calendar.seconds(
        Intervals.merged(busy.starts - CLOCKS_APART_US, busy.ends + CLOCKS_APART_US)
    )
    is_judged = gauge.records.marked([day for day, shown in gauge.records.days.items() if shown])
    missed = (
        (severity >= max(mean, NOISE_MPA**SEVERITY_POWER))
        & (near == 0)
        & (gauge.seconds >= hour_s - 1)
    )
    missed &= (is_judged & ~traffic.records.untimed)[:, np.newaxis]
    hours = Intervals.merged(
        calendar.edges_us[:-1][missed.ravel()], calendar.edges_us[1:][missed.ravel()]
    )
    # The rest of such a silence has not earned its time either.
    silent = gauge.time.without(busy)
    failed = np.unique(np.searchsorted(silent.starts, hours.starts, "right") - 1)
    gauge = gauge.less(Rule.MISSED, Intervals(silent.starts[failed], silent.ends[failed]))
    heavy, seen = np.zeros(len(calendar)), daily(gauge.records, "large_passages")
    for day in np.flatnonzero(traffic.records.untimed & (seen > 0)).tolist():
        types = [s for s in (traffic.records.days[day] or Activity()).streams if s.peak_mpa]
        least_mpa = HEAVY * max((s.peak_mpa or 0.0 for s in types), default=0.0)
        heavy[day] = sum(s.events[0] for s in types if (s.peak_mpa or 0.0) >= least_mpa)
    # Passages in adjacent minutes show as one.
    expected = heavy * np.exp(-heavy / PASSAGES_THAT_MERGE)
    is_whole = gauge.records.seconds.sum(axis=1) >= 0.98 * calendar.day_seconds
    return gauge.less_days(Rule.MISSED, is_whole & (seen < SEEN_SHARE * expected - 1))


def without_weak_days(earned: Earned, known: Expectations) -> Earned:
    """Return the gauge's coverage less the days on which it read too little, or faded."""
    records, ratios = earned.records, known.pairs.ratios
    tops, quiet = daily(records, "top_mpa"), daily(records, "quiet_mpa")
    only_noise = (tops < np.maximum(known.gate_mpa, 2 * quiet)) & (tops < 2 * NOISE_MPA)
    least = OF_CALIBRATED_MODEL if known.calibrates else OF_MODEL
    weak, faded = (ratios < least) | (only_noise & (ratios >= 0)), np.zeros(len(tops), bool)
    # Where traffic records saw the same time, they have the last word.
    alone = np.isnan(ratios) & (known.pairs.modelled == 0) & (tops >= 0)
    long = records.seconds.sum(axis=1) >= SHORTEST_DAY_S
    for start, end in pairwise(sorted({0, *known.restarts, len(tops)})):
        span = np.zeros(len(tops), bool)
        span[start:end] = True
        faded |= _faded(np.where(span & ~weak, ratios, np.nan))
        if (seen := span & long & (tops >= 0)).any():
            weak |= alone & span & _below_habit(np.where(seen, tops, np.nan))
            top_mpa = _highest_level(tops[seen], 3)
            is_noise = top_mpa < 2 * NOISE_MPA and only_noise[seen].mean() > 0.5
            if is_noise or top_mpa < OF_REFERENCE * known.reference_mpa[seen].min():
                weak |= alone & span
    return earned.less_days(Rule.NO_TRAFFIC, weak).less_days(Rule.FADED, faded)


def _highest_level(values: Floats, length: int) -> float:
    """The highest median of so many values in a row."""
    return float(np.median(sliding_window_view(values, min(length, len(values))), axis=1).max())


def _faded(ratios: Floats) -> Flags:
    faded, days = np.zeros(len(ratios), bool), np.flatnonzero(ratios >= 0)
    if len(days) < 3:
        return faded
    known = ratios[days]
    usual = _highest_level(known, min(7, max(len(days) // 2, 3)))
    # Medians of noisy days, and the highest of them, stray by about their scatter.
    margin = 1 - 3 * float(np.median(np.abs(np.diff(np.log(known)))))
    smoothed = np.median(sliding_window_view(np.pad(known, 1, "reflect"), 3), axis=1)
    clearly = (smoothed < FADED * margin * usual) | (known < FADED_IN_A_DAY * margin * usual)
    # A fade reaches back to the last day that read as usual.
    low = clearly | (known < AS_USUAL * usual)
    runs = np.cumsum(~low)
    faded[days] = low & np.isin(runs, runs[clearly])
    return faded


def _below_habit(tops: Floats) -> Flags:
    """A run of low days fails whole, if any of them is low for its weekday too.

    A short run may only lack the heavy trains, so it must be far lower.
    """
    days = np.flatnonzero(tops >= 0)
    overall = _highest_level(tops[days], 3)
    low, unusual = tops[days] < OF_HABIT * overall, np.zeros(len(days), bool)
    for weekday in range(7):
        of_weekday = days % 7 == weekday
        peers = tops[days[of_weekday]]
        if len(peers) > 1:
            unusual[of_weekday] = peers < OF_HABIT * _highest_level(
                peers, 3 if len(peers) > 5 else 1
            )
        else:
            unusual[of_weekday] = peers < OF_HABIT**2 * overall
    unusual &= overall >= NOISE_MPA
    runs = np.cumsum(~low)
    failed = np.zeros(len(tops), bool)
    is_long = np.bincount(runs, low)[runs] > LONGEST_LULL_DAYS
    is_dead = tops[days] < OF_HABIT**2 * overall
    failed[days] = low & np.isin(runs, runs[low & unusual & (is_long | is_dead)])
    return failed


def drift(earned: Earned, since: int) -> tuple[int, float] | None:
    """Return the day on which the largest stresses left their first level, and the ratio."""
    tops = daily(earned.records, "top_mpa")
    seconds = earned.seconds.sum(axis=1)
    seen = (tops >= 0) & (seconds >= SHORTEST_DAY_S) & (np.arange(len(tops)) >= since)
    series = Daily(np.flatnonzero(seen), tops[seen], np.ones(np.count_nonzero(seen)))
    parts = [part for part in levels.segments(series, DRIFT) if part.stop - part.start >= 3]
    if len(parts) < 2 or not levels.differ(series.level(parts[0]), series.level(parts[-1]), DRIFT):
        working = working_days(series, earned.records.calendar)
        return levels.low_end(working, BRIEF_DRIFT) if len(series) < levels.NEAR_DAYS else None
    latest = slice(max(parts[-1].start, len(series) - levels.NEAR_DAYS), len(series))
    is_young = series.days[-1] - series.days[parts[-1].start] < levels.YEAR_DAYS
    if is_young and series.recurs(latest, -1, DRIFT):
        return None
    return int(series.days[parts[1].start]), series.level(parts[-1]) / max(
        series.level(parts[0]), 1e-9
    )
