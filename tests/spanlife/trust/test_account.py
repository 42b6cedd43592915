"""The ledger from recorded days: the past, the gaps and the forecast."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanlife.ledger import YEAR_S, Period, Prior, Source, Status
from tests.support.hours import OPENED, assessed, by_source, day

ONE, YEARLY = 1e-4, 365.25e-4
REFERENCE = [Period(OPENED, 0.01)]
WEEK = np.array([1, 1, 1, 1, 1, 0.5, 0.1])


def scattered(levels, seed=1):
    """Days of ONE times these levels, with a weekly habit and 6 % of scatter."""
    levels = np.asarray(levels, float)
    noise = np.random.default_rng(seed).normal(1, 0.06, len(levels))
    return (ONE * levels * np.resize(WEEK / WEEK.mean(), len(levels)) * noise).tolist()


def test_each_reference_period_runs_until_the_next():
    periods = [Period(date(2012, 1, 6), 0.02), Period(date(1990, 1, 1), 0.01)]
    ledger = assessed([], periods=periods).ledger
    assert by_source(ledger) == pytest.approx({"reference": 12 * 0.01 + 8 * 0.02})
    assert ledger.remaining_years == pytest.approx((1 - 0.28) / 0.02)


def test_the_rate_is_the_references_until_records_cover_seven_days():
    assert assessed([ONE] * 6, periods=REFERENCE).ledger.damage_per_year == 0.01
    assert assessed([ONE] * 7, periods=REFERENCE).ledger.damage_per_year == pytest.approx(YEARLY)
    assert assessed([ONE] * 2, periods=REFERENCE, min_days=2).ledger.rate_from_records


def test_the_week_in_which_the_clocks_go_forward_is_seven_days():
    ledger = assessed([None] * 77 + [ONE] * 7, zone=ZoneInfo("Europe/Vienna")).ledger
    assert day(83) == date(2020, 3, 29)
    assert ledger.rate_from_records
    assert Source.ESTIMATED not in ledger.by_source()


def test_a_prior_damage_replaces_all_before_its_date():
    ledger = assessed([ONE] * 10, periods=REFERENCE, prior=Prior(date(2016, 1, 6), 0.5)).ledger
    assert by_source(ledger) == pytest.approx(
        {"prior": 0.5, "reference": 0.04, "train_counts": 1e-3}
    )


def test_too_few_records_and_no_reference_give_no_life():
    ledger = assessed([ONE] * 3).ledger
    assert (ledger.status, ledger.damage_per_year) == (Status.INSUFFICIENT_DATA, None)
    assert ledger.unassessed_years == pytest.approx(20)


def test_no_damaging_cycle_gives_no_life_either():
    ledger = assessed([0.0] * 8).ledger
    assert (ledger.status, ledger.remaining_years) == (Status.UNLIMITED, None)


def test_a_used_up_life_is_minus_the_time_since_the_limit_was_passed():
    ledger = assessed([], periods=[Period(OPENED, 0.125), Period(date(2012, 1, 1), 0.0)]).ledger
    assert (ledger.status, ledger.remaining_years) == (Status.USED_UP, pytest.approx(-12))
    assert assessed([], periods=REFERENCE, limit=0.1).ledger.remaining_years == pytest.approx(-10)
    assert assessed([0.2] * 10, periods=REFERENCE).ledger.remaining_years == pytest.approx(
        -6 / 365.25
    )


@given(st.lists(st.sampled_from([None, ONE, 3 * ONE]), max_size=60), st.integers(0, 60))
def test_every_moment_is_counted_exactly_once(damages, more_days):
    ledger = assessed(damages, len(damages) + more_days, periods=REFERENCE).ledger
    seconds = sum(seconds for seconds, _ in ledger.by_source().values())
    assert seconds == pytest.approx(20 * YEAR_S + (len(damages) + more_days) * 86_400, abs=1e-3)
    assert sum(by_source(ledger).values()) == pytest.approx(ledger.damage)


def test_weekdays_weigh_by_their_share_of_the_week_however_often_each_was_recorded():
    assert assessed([*np.resize(WEEK * ONE, 12)]).ledger.damage_per_year == pytest.approx(
        WEEK.mean() * YEARLY
    )


def test_an_outage_takes_the_same_days_of_the_weeks_around_it():
    damages = [*np.resize(WEEK * ONE, 28)]
    damages[11:14] = [None] * 3
    filled = [e.damage for e in assessed(damages).ledger.days if e.source is Source.ESTIMATED]
    assert filled == pytest.approx(WEEK[4:] * ONE)


def test_a_long_gap_takes_the_reference_in_force_then():
    periods = [Period(OPENED, YEARLY), Period(day(100), 3 * YEARLY)]
    ledger = assessed([ONE] * 14 + [None] * 186 + [3 * ONE] * 14, periods=periods).ledger
    assert ledger.damage == pytest.approx(20 * YEARLY + (100 + 3 * 114) * ONE)
    assert by_source(ledger)["estimated"] == pytest.approx(28 * ONE)


def test_a_logger_that_dies_does_not_hand_over_to_a_lighter_reference():
    ledger = assessed([ONE] * 14, 400, periods=REFERENCE).ledger
    assert ledger.damage == pytest.approx(0.2 + 400 * ONE)
    assert ledger.damage_per_year == pytest.approx(YEARLY)


def test_with_no_reference_a_long_gap_takes_both_sides():
    account = assessed([ONE] * 14 + [None] * 128 + [3 * ONE] * 14)
    assert by_source(account.ledger)["estimated"] == pytest.approx((28 + 2 * 100) * ONE)
    assert account.fill.at_most.sum() == pytest.approx((28 + 3 * 100) * ONE)


@pytest.mark.parametrize("later", [0.0, 0.5, 0.9, 4.0])
def test_the_past_takes_the_earliest_traffic(later):
    ledger = assessed([ONE] * 30 + [later * ONE] * 400).ledger
    assert by_source(ledger)["extrapolated"] == pytest.approx(20 * YEARLY)


def test_a_stray_day_of_long_before_is_one_among_the_earliest():
    account = assessed([ONE] + [None] * 2000 + [ONE] * 56)
    assert account.hours.days_worth[account.earliest].sum() >= 7
    assert account.ledger.damage == pytest.approx(20 * YEARLY + 2057 * ONE)


def damage_before(ledger, number):
    return sum(s.damage for s in ledger.past) + sum(
        e.damage for e in ledger.days if e.day < day(number)
    )


@given(
    st.lists(st.floats(1, 3), min_size=7, max_size=7),
    st.lists(st.none() | st.floats(1, 3), max_size=40),
    st.integers(0, 45),
    st.lists(st.none() | st.just(0.0) | st.floats(0.001, 0.999), min_size=1, max_size=80),
    st.sampled_from([(), REFERENCE]),
)
def test_later_lighter_traffic_never_lowers_the_damage_up_to_an_earlier_date(
    first_week, more, gap_days, lighter, periods
):
    earlier = [level and level * ONE for level in first_week + more] + [None] * gap_days
    then = assessed(earlier, periods=periods).ledger.damage
    later = assessed(earlier + [level and level * ONE for level in lighter], periods=periods).ledger
    assert damage_before(later, len(earlier)) >= then * (1 - 1e-9)


def test_the_window_is_bounded_by_the_calendar():
    ledger = assessed([ONE] * 100 + [None] * 400 + [2 * ONE] * 10).ledger
    assert (ledger.damage_per_year, ledger.recorded_days) == pytest.approx((2 * YEARLY, 10))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("factor", "days"), [(1.3, 28), (2, 10), (4, 200)])
def test_a_lasting_rise_is_adopted(factor, days, seed):
    ledger = assessed(scattered([1] * 200 + [factor] * days, seed)).ledger
    assert ledger.damage_per_year == pytest.approx(factor * YEARLY, rel=0.06)


def test_three_heavy_days_are_no_lasting_rise():
    damages = scattered([1] * 200 + [3] * 3)
    assert assessed(damages).ledger.damage_per_year == pytest.approx(np.mean(damages) * 365.25)


@pytest.mark.parametrize("days", [3, 30, 500])
def test_a_fall_that_nothing_confirms_is_not_adopted(days):
    account = assessed(scattered([1] * 100 + [0.4] * days))
    assert account.ledger.damage_per_year == pytest.approx(YEARLY, rel=0.03)
    assert (account.today.withheld is not None) == (days >= 7)


@pytest.mark.parametrize(
    ("level", "witness", "name"),
    [
        (0.0, {"zeros": True}, "explicit zeros"),
        (0.4, {"periods": [Period(OPENED, YEARLY), Period(day(104), 0.5 * YEARLY)]}, "a reference"),
        (0.4, {"works": [day(98)]}, "an event"),
    ],
)
def test_a_confirmed_fall_is_adopted(level, witness, name):
    account = assessed(scattered([1] * 100 + [level] * 30), **witness)
    assert account.ledger.damage_per_year == pytest.approx(level * YEARLY, rel=0.04)
    assert account.today.confirmed_by.startswith(name)


@pytest.mark.parametrize(("days", "level"), [(10, 1), (20, 1), (21, 0)])
def test_a_closure_for_works_is_no_lasting_fall(days, level):
    ledger = assessed(scattered([1] * 98 + [0] * days), zeros=True).ledger
    assert ledger.damage_per_year == pytest.approx(level * YEARLY, rel=0.03)


@pytest.mark.parametrize("level", [2.3, 1.8])
def test_a_fall_that_is_not_adopted_does_not_undo_the_rise_before_it(level):
    account = assessed(scattered([1] * 35 + [3] * 42 + [level] * 10))
    assert account.today.withheld
    assert account.ledger.damage_per_year == pytest.approx(3 * YEARLY, rel=0.03)


@pytest.mark.parametrize("years", [1, 2])
def test_seasons_after_a_fall_do_not_hide_it(years):
    seasons = 1 - 0.15 * np.cos(2 * np.pi * np.arange(years * 365 - 30) / 365)
    account = assessed(scattered([*[1] * 200, *0.3 * seasons]))
    assert account.today.withheld.after == 200
    assert account.ledger.damage_per_year == pytest.approx(YEARLY, rel=0.03)


def test_a_reference_that_has_risen_confirms_no_fall():
    periods = [Period(OPENED, YEARLY), Period(day(100), 2 * YEARLY)]
    assert assessed(scattered([1] * 100 + [0.4] * 30), periods=periods).today.withheld


def test_traffic_that_returns_from_a_diversion_has_not_fallen():
    damages = scattered([1] * 140 + [2] * 28 + [1] * 28)
    account = assessed(damages)
    assert account.today.withheld is None
    assert account.ledger.damage_per_year == pytest.approx(np.mean(damages) * 365.25)


def test_a_few_low_days_do_not_lower_a_short_record():
    account = assessed(scattered([1] * 14 + [0.5] * 5 + [1] * 5))
    assert [(dip.after, dip.last) for dip in account.today.dips] == [(14, 18)]
    assert account.ledger.damage_per_year == pytest.approx(YEARLY, rel=0.04)


def test_a_low_that_has_ended_is_left_out_unless_it_was_a_holiday():
    assert assessed(
        scattered([1] * 150 + [0.3] * 60 + [1] * 155)
    ).ledger.damage_per_year == pytest.approx(YEARLY, rel=0.02)
    holiday = assessed(scattered([1] * 150 + [0.3] * 10 + [1] * 205))
    assert holiday.today.dips == ()
    assert holiday.ledger.damage_per_year == pytest.approx(YEARLY * (1 - 7 / 365), rel=0.02)


@pytest.mark.parametrize("days", [365, 500, 730])
@pytest.mark.parametrize("peak_day", range(0, 360, 45))
def test_a_season_is_not_a_step(days, peak_day):
    seasons = 1 + 0.2 * np.cos(2 * np.pi * (np.arange(days) - peak_day) / 365)
    account = assessed(scattered(seasons, peak_day))
    assert account.today.withheld is None
    assert account.ledger.damage_per_year == pytest.approx(YEARLY, rel=0.03)
    # Until the busy season has come round again, the lighter days after it cannot lower the past.
    highest = 1.03 if days > 365 else 1.2
    assert 0.97 < by_source(account.ledger)["extrapolated"] / (20 * YEARLY) < highest


def test_a_yearly_harvest_campaign_is_a_season_too():
    year = [1] * 305 + [3] * 60
    for days in (730, 800):
        account = assessed(scattered(np.resize(year, days)))
        assert account.ledger.damage_per_year == pytest.approx(np.mean(year) * YEARLY, rel=0.03)


def test_growth_runs_from_the_middle_of_the_window():
    ledger = assessed([ONE] * 28, 28 + 3000, growth=0.03).ledger
    assert ledger.damage_per_year == pytest.approx(YEARLY * 1.03 ** (3014 / 365.25))


@pytest.mark.parametrize(
    ("age_days", "stated", "rate"), [(100, 3, 3), (100, 0.5, 1), (800, 0.5, 0.5), (800, 3, 3)]
)
def test_old_records_give_way_to_a_newer_reference(age_days, stated, rate):
    periods = [Period(OPENED, YEARLY), Period(day(60), stated * YEARLY)]
    assert assessed([ONE] * 28, age_days, periods=periods).ledger.damage_per_year == pytest.approx(
        rate * YEARLY
    )
