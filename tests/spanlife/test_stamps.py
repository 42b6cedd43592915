from datetime import UTC, date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from spanlife.activity import MINUTE_US
from spanlife.days import DAY_US, HOUR_US, SECOND_US, day_bounds
from spanlife.stamps import Stamps, bunching_of_stamps, stamps_by_hour, stamps_of, tick_of

START = day_bounds(date(2024, 3, 25), UTC)[0]


def arrivals(per_day, days, seed=0):
    """At random, on a clock of seconds."""
    seconds = np.random.default_rng(seed).integers(0, days * 86_400, round(per_day * days))
    return START + np.sort(seconds) * SECOND_US


def summary(times_us):
    hours, in_hour = np.unique(times_us // HOUR_US, return_inverse=True)
    minutes, _, sharing = stamps_by_hour(times_us, np.zeros_like(times_us), in_hour)
    return Stamps(hours * HOUR_US, minutes, sharing, UTC)


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "Asia/Kathmandu"])
@pytest.mark.parametrize("minutes", [1, 5, 6, 15, 60, 1440])
@pytest.mark.parametrize("per_day", [12, 5000])
def test_the_tick_is_found_on_the_local_clock_and_across_its_change(zone, minutes, per_day):
    zone, tick_us = ZoneInfo(zone), minutes * MINUTE_US
    assert tick_of(stamps_of(arrivals(per_day, 14), tick_us, zone), zone) == tick_us


@pytest.mark.parametrize("per_day", [2, 24, 500])
def test_a_clock_of_seconds_is_never_coarse(per_day):
    assert not summary(arrivals(per_day, 730)).ticks_us.any()


@pytest.mark.parametrize(
    "minutes",
    [[720], [720, 720], [0, 0], [480, 483, 500, 777, 1203], range(0, 14_400, 10)],
    ids=["one", "twins", "twins at midnight", "five", "a fixed headway"],
)
def test_a_few_chances_are_no_evidence(minutes):
    assert tick_of(START + np.array(minutes) * MINUTE_US, UTC) == 0


def test_the_first_hour_of_a_day_is_no_date_while_the_day_before_has_hours():
    times_us = stamps_of(arrivals(2000, 2), HOUR_US, UTC)
    assert set(summary(times_us[times_us <= START + DAY_US]).ticks_us) == {HOUR_US}


@pytest.mark.parametrize("minutes", [1, 15, 60])
@pytest.mark.parametrize("platoon", [1, 3])
def test_counts_show_the_mean_size_of_platoons(minutes, platoon):
    tick_us, by_day, random = minutes * MINUTE_US, [], np.random.default_rng(0)
    for _ in range(200):
        leaders = np.sort(random.integers(START, START + DAY_US, 2000))
        times_us = np.repeat(leaders, random.geometric(1 / platoon, 2000))
        by_day.append(bunching_of_stamps(stamps_of(times_us, tick_us, UTC), tick_us))
    assert np.median(by_day) == pytest.approx(platoon, rel=0.15)


def changing_clock(seed):
    ticks_us = np.random.default_rng(seed).permutation([SECOND_US, MINUTE_US, HOUR_US, DAY_US])
    parts = [arrivals(60, 10, seed) + 10 * n * DAY_US for n in range(4)]
    return ticks_us, np.concatenate([*map(stamps_of, parts, ticks_us, [UTC] * 4)])


@pytest.mark.parametrize("seed", range(5))
def test_each_period_has_its_own_tick_and_later_records_change_only_what_is_announced(seed):
    ticks_us, times_us = changing_clock(seed)
    whole = summary(times_us)
    days = (whole.hours_us - START) // DAY_US
    for period, tick_us in enumerate(ticks_us):
        inner = (days > 10 * period) & (days < 10 * period + 9)
        assert set(whole.ticks_us[inner]) == {tick_us * (tick_us > SECOND_US)}
    for changed_us in np.random.default_rng(seed).choice(times_us[1:], 30):
        before = summary(times_us[times_us < changed_us])
        for after in (whole, before):
            kept = np.searchsorted(
                before.hours_us, after.first_affected_us(changed_us) - HOUR_US + 1
            )
            assert before.ticks_us[:kept].tolist() == whole.ticks_us[:kept].tolist()
