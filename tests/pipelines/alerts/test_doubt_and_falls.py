"""A life that grows longer, or less certain, does not do so in silence."""

from datetime import date, timedelta

import pytest

from pipelines.alerts import step
from tests.support.ratings import ACCEPTED, MOVEMENT, NOTED, STOPPED, railway, rate
from tests.support.site import fleet


def alerts(site, kind):
    return site.rows("SELECT * FROM alerts WHERE kind = %s ORDER BY alert_id", kind)


def states(site, kind):
    return [row.state for row in alerts(site, kind)]


def run(site, trains_per_day, as_of="2024-04-01", history=(), **limits):
    site.set_fleet(railway(trains_per_day, {"history": list(history)}, **limits))
    site.run(as_of)


def test_a_doubtful_result_names_the_codes_that_cast_doubt(site):
    run(site, 20)
    rate(site, "d", "doubtful", STOPPED, ACCEPTED, NOTED, ("near_cutoff", "Close.", True, None))
    run(site, 20)
    [alert] = alerts(site, "doubtful")
    assert "the warnings near_cutoff, stream_stopped. " in alert.message
    rate(site, "d", "fair", ACCEPTED)
    run(site, 20)
    assert states(site, "doubtful") == ["closed"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"remaining_years": 966}, "966.0 years"),
        ({"remaining_years": None, "status": "unlimited", "reason": "No damage."}, "unlimited"),
    ],
)
def test_a_life_alert_does_not_close_on_a_doubtful_figure(site, columns, words):
    run(site, 200)
    rate(site, "d", "doubtful", STOPPED, **columns)
    run(site, 200)
    [alert] = alerts(site, "life")
    assert alert.state == "open"
    assert f"calculated as {words}, but this is doubtful. This alert stays open" in alert.message
    rate(site, "d", "fair", ACCEPTED)
    run(site, 200)
    rate(site, "d", "doubtful", STOPPED)
    run(site, 200)
    assert states(site, "life") == ["closed"]


def test_a_life_alert_does_not_close_when_the_data_have_gone(site):
    run(site, 200)
    site.set_fleet(fleet(bridge={"carries": "rail"}))
    site.run()
    [alert] = alerts(site, "life")
    assert (site.status.status, alert.state) == ("insufficient data", "open")
    assert "too little data" in alert.message


@pytest.mark.parametrize(("trains_per_day", "kinds"), [(91, 0), (89, 1), (76, 1), (74, 2)])
def test_the_thresholds_of_a_fall_between_assessments(site, trains_per_day, kinds):
    run(site, 100)
    run(site, trains_per_day)
    opened = site.rows("SELECT kind FROM alerts WHERE kind LIKE '%fall' ORDER BY kind")
    assert [row.kind for row in opened] == ["damage_fall", "rate_fall"][:kinds]


def test_the_thresholds_are_keys_of_the_fleet_file(site):
    run(site, 100)
    run(site, 50, damage_fall_percent=60, forecast_fall_percent=60)
    assert alerts(site, "damage_fall") == alerts(site, "rate_fall") == []


@pytest.mark.parametrize("kind", ["damage_fall", "rate_fall"])
def test_a_fall_outlasts_later_assessments_and_closes_once_its_days_are_over(site, kind):
    run(site, 100)
    run(site, 50)
    rate(site, "d", "fair", movement=MOVEMENT)
    run(site, 50, "2024-04-02")
    run(site, 50, "2024-06-01")
    [alert] = alerts(site, kind)
    # 100 trains a day do 100 · 365.25 · 5e-7 a year, for 24.25 years.
    old, new = {"damage_fall": (0.443, 0.221), "rate_fall": (0.0183, 0.00913)}[kind]
    assert f"fell by 50 %, from {old} as of 2024-04-01 to {new} as of 2024-04-01" in alert.message
    assert (alert.state, MOVEMENT in alert.message) == ("open", True)
    site.rows("UPDATE spanlife.alerts SET opened_at = now() - interval '15 days'")
    run(site, 50, "2024-06-01", fall_days=16)
    assert states(site, kind) == ["open"]
    run(site, 50, "2024-06-01")
    assert states(site, kind) == ["closed"]


def test_a_fall_that_has_had_its_days_does_not_open_again(site):
    run(site, 100)
    run(site, 50)
    site.rows("UPDATE spanlife.alerts SET opened_at = now() - interval '15 days'")
    run(site, 50)
    run(site, 50)
    assert states(site, "damage_fall") == ["closed"]


def test_a_further_fall_is_a_new_alert_and_a_figure_that_is_back_closes_it(site):
    for trains_per_day in (100, 50, 25, 46):
        run(site, trains_per_day)
    assert states(site, "damage_fall") == ["closed", "open"]
    run(site, 49)
    assert states(site, "damage_fall") == ["closed", "closed"]


def test_a_look_at_the_past_is_no_fall_and_hides_none(site):
    run(site, 100)
    run(site, 100, "2005-01-01")
    run(site, 100, "2024-04-02")
    assert alerts(site, "damage_fall") == []
    run(site, 100, "2005-01-01")
    run(site, 50, "2024-04-03")
    [alert] = alerts(site, "damage_fall")
    assert "as of 2024-04-02 to" in alert.message


def test_the_return_from_a_look_at_the_future_is_no_fall(site):
    run(site, 20, None)
    run(site, 20, "2090-01-01")
    run(site, 20, None)
    assert alerts(site, "damage_fall") == []


def test_a_run_that_dies_before_its_alerts_hides_no_fall(site, monkeypatch):
    run(site, 100)
    with monkeypatch.context() as patch:
        patch.setattr(step, "of_fleet", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run(site, 50)
    run(site, 50, "2024-04-02")
    assert states(site, "damage_fall") == ["open"]


def test_works_account_for_the_fall_that_they_cause_and_for_no_later_one(site):
    works = [
        {"date": "2020-01-01", "event": "replacement"},
        {"date": "2021-01-01", "event": "strengthening", "stress_factor": 0.5},
    ]
    run(site, 200)
    run(site, 200, history=works)
    assert alerts(site, "damage_fall") == alerts(site, "rate_fall") == []
    assert states(site, "life") == ["closed"]
    run(site, 100, history=works)
    assert states(site, "damage_fall") == states(site, "rate_fall") == ["open"]


def test_a_fall_on_upgrading_names_the_earlier_release(site):
    run(site, 100)
    rate(site, "d", None, software_version="0.1.0")
    run(site, 50)
    assert "The earlier figure is from Spanlife 0.1.0" in alerts(site, "damage_fall")[0].message


def test_a_fall_within_an_earlier_release_is_no_news(site):
    run(site, 100)
    run(site, 50, damage_fall_percent=100)
    site.rows("UPDATE spanlife.assessments SET software_version = '0.1.0'")
    run(site, 50)
    assert alerts(site, "damage_fall") == []


def test_a_negligible_figure_does_not_fall(site):
    run(site, 0.2)
    run(site, 0.01)
    assert alerts(site, "damage_fall") == alerts(site, "rate_fall") == []


def count_trains(site, daily_counts, detail=None, **limits):
    days = [date(2024, 3, 1) + timedelta(number) for number in range(len(daily_counts) + 1)]
    counts = (f"{day},unit,{count}" for day, count in zip(days, daily_counts, strict=False))
    site.set_fleet(fleet("train_counts", detail=detail) | {"alerts": limits})
    site.write(f"counts/{len(daily_counts)}.csv", ["date,train,count", *counts])
    site.run(str(days[-1]))


def test_a_quiet_week_against_the_weeks_before(site):
    counts = [100] * 21 + [40] * 7
    count_trains(site, counts, rate_fall_percent=65)
    assert alerts(site, "rate_fall") == []
    count_trains(site, counts)
    [alert] = alerts(site, "rate_fall")
    assert "last 7 days is 0.0073" in alert.message
    assert "down from 0.0183" in alert.message
    count_trains(site, counts + [100] * 7, forecast_fall_percent=100)
    assert states(site, "rate_fall") == ["closed"]


def test_a_week_after_a_strengthening_is_meant_to_be_quiet(site):
    event = {"date": "2024-03-22", "event": "strengthening", "stress_factor": 0.5}
    count_trains(site, [100] * 28, {"history": [event]})
    assert site.status.week_damage_per_year < site.status.earlier_damage_per_year / 2
    assert alerts(site, "rate_fall") == []
