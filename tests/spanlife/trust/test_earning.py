"""Outages in simulated streams, and silences that are none."""

from datetime import UTC, date

import numpy as np
import pytest

from spanlife.days import DAY_US, HOUR_US
from spanlife.intervals import Intervals
from spanlife.trust import week
from spanlife.trust.earning import Rule, earn, with_refused_vehicles
from tests.support.hours import START_US, arrivals, weighed

DAYTIME = np.array([0.5] * 5 + [20, 60] + [90] * 11 + [40, 20, 5, 1, 0.5, 0.5])
SUNDAY_BAN = np.outer([1, 1, 1, 1, 1, 0.3, 0.02], DAYTIME).ravel()


@pytest.fixture(params=range(3))
def random(request):
    return np.random.default_rng(request.param)


def without(times_us, first_hour, last_hour):
    hours = (times_us - START_US) / HOUR_US
    return times_us[(hours < first_hour) | (hours >= last_hour)]


def lost_hours(earned):
    return earned.failed(Rule.SILENCE).seconds / 3600


@pytest.mark.parametrize("days", [7, 14, 60])
@pytest.mark.parametrize("platoon", [1, 3])
def test_quiet_nights_sundays_and_platoons_are_no_outages(random, days, platoon):
    times = arrivals(random, SUNDAY_BAN, days, platoon)
    earned = earn(weighed(days, {"1": times}))
    recorded = earned.records.streams["", "1", ""].arrivals.events
    vehicles = week.usual(recorded * (1 + earned.made_up), earned.seconds) * earned.records.seconds
    assert vehicles.sum() == pytest.approx(len(times), rel=0.01)


def test_a_public_holiday_and_a_ban_that_ends_within_an_hour_are_none_either(random):
    times = arrivals(random, [90], 28)
    hours = (times - START_US) / HOUR_US
    runs = (hours % 24 > 6.5) & (hours % 24 < 21.5)
    runs &= (hours // 24 != 9) | (random.random(len(times)) < 0.05)
    assert lost_hours(earn(weighed(28, {"1": times[runs]}))) == 0


def test_a_lost_quarter_hour_at_noon_is_an_outage_and_one_at_night_is_not(random):
    times = without(without(arrivals(random, SUNDAY_BAN, 28), 228, 228.25), 242, 242.25)
    [lapse] = earn(weighed(28, {"1": times})).lapses
    assert (lapse.time.starts - START_US) / HOUR_US == pytest.approx([228], abs=0.05)
    assert lapse.time.seconds == pytest.approx(900, abs=180)


@pytest.mark.parametrize("days", [1, 14, 200])
def test_a_lane_that_dies_is_an_outage_however_long_it_stays_dead(random, days):
    dies = 12 if days == 1 else 24 * 5 + 12
    lanes = {"slow": without(arrivals(random, [40], days), dies, dies + 6 if days == 1 else 1e9)}
    earned = earn(weighed(days, lanes | {"fast": arrivals(random, [10], days)}))
    assert lost_hours(earned) == pytest.approx(6 if days == 1 else 24 * days - dies, rel=0.03)


def test_a_lane_whose_traffic_moves_to_the_other_has_closed(random):
    times = arrivals(random, [40], 28)
    slow = (random.random(len(times)) < 0.7) & (times < START_US + 14 * DAY_US)
    assert lost_hours(earn(weighed(28, {"slow": times[slow], "fast": times[~slow]}))) < 1


def test_a_minor_lane_is_made_up_for_and_the_others_still_count(random):
    lanes = {
        "slow": arrivals(random, [90], 28),
        "fast": without(arrivals(random, [10], 28), 336, 1e9),
    }
    earned = earn(weighed(28, lanes))
    assert lost_hours(earned) < 1
    assert earned.made_up[15:].mean() == pytest.approx(10 / 90, rel=0.08)


def test_batches_that_are_lost_in_quiet_hours_are_presumed(random):
    times = arrivals(random, [12] * 8 + [80] * 16, 28)
    kept = times[(random.random(28 * 96) > 0.25)[(times - START_US) // (HOUR_US // 4)]]
    earned = earn(weighed(28, {"1": kept}))
    recorded = earned.records.streams["", "1", ""].arrivals.events
    vehicles = week.usual(recorded * (1 + earned.made_up), earned.seconds) * earned.records.seconds
    # Some silences that were only chance are filled too, which errs on the safe side.
    assert 0.97 < vehicles.sum() / len(times) < 1.1
    assert earned.fails_unseen()


def test_a_stated_limit_allows_shorter_silences(random):
    lanes = {"1": without(arrivals(random, [90], 14), 100, 102)}
    assert lost_hours(earn(weighed(14, lanes, allowed_silence_us=3 * HOUR_US))) == 0
    assert lost_hours(earn(weighed(14, lanes, allowed_silence_us=HOUR_US))) == pytest.approx(
        2, abs=0.1
    )


def test_a_refused_vehicle_weighs_at_least_as_much_as_a_mean_one():
    earned = earn(weighed(7, {"1": START_US + np.arange(7 * 144) * (HOUR_US // 6)}))
    noons = START_US + 12 * HOUR_US + np.arange(3) * DAY_US
    refused = with_refused_vehicles(earned, noons, np.array([np.nan, 1.0, 8e6])).refused
    assert refused * 144 == pytest.approx([1, 1, 8, 0, 0, 0, 0])


def test_the_weights_of_hours_give_the_same_year_as_their_habit(random):
    seconds = 3600 * random.random((21, 24)) * (random.random((21, 24)) < 0.4)
    seconds[:, 3] = 0
    amounts = seconds * random.random((21, 24))
    weights = week.repeats(seconds, np.ones(21, bool), 168.0)
    assert np.sum(weights * amounts) == pytest.approx(week.usual(amounts, seconds)[:7].sum())
    assert np.sum(weights * seconds) == pytest.approx(168)


def test_a_time_is_cut_at_each_midnight_within_it():
    calendar = week.Calendar.spanning(date(1970, 1, 5), date(1970, 1, 11), UTC)
    hours = np.array([[-5, 3], [24, 48], [50, 100], [160, 200]])
    days, *edges = calendar.cut(Intervals.merged(*(4 * DAY_US + HOUR_US * hours).T))
    assert days.tolist() == [0, 1, 2, 3, 4, 6]
    assert ((np.array(edges) - 4 * DAY_US) / HOUR_US).tolist() == [
        [0, 24, 50, 72, 96, 160],
        [3, 48, 72, 96, 100, 168],
    ]
