"""Each alert opens once when its cause appears, and closes when that has gone."""

import json
from datetime import date, timedelta

import pytest

from tests.support.ratings import railway
from tests.support.site import WIM_HEADER, approx, axles, fleet, strain_file

ONE = 5e-7
NO_SILENCE = {"alerts": {"silent_hours": 0}}


def alerts(site, kind=None):
    found = site.rows("SELECT * FROM alerts ORDER BY alert_id")
    return [row for row in found if kind in (None, row.kind)]


def states(site, kind=None):
    return [row.state for row in alerts(site, kind)]


def write_days(site, first, loads, count=72):
    """A file for each day from 1 March on, with an axle every twenty minutes."""
    for number, load in enumerate(loads, first):
        day = date(2024, 3, 1) + timedelta(number)
        site.write(f"wim/{day}.csv", [WIM_HEADER, *axles(f"{day}", count, 86400 / count, load)])
    return str(day + timedelta(1))


def test_a_short_life_opens_once_is_acknowledged_and_closes(site):
    # 200 trains a day use it up in 27.4 years, and 24.25 have passed.
    site.set_fleet(railway(200))
    site.run()
    [first] = alerts(site)
    assert (first.kind, first.bridge, first.detail, first.state) == ("life", "b", "d", "open")
    assert first.message == "Remaining life is 3.1 years, below the alert threshold of 10 years."
    site.call("alerts", "--acknowledge", first.alert_id)
    site.run("2025-04-01")
    [same] = json.loads(site.call("alerts", "--json")[0])
    assert (same["alert_id"], same["state"]) == (first.alert_id, "acknowledged")
    assert "is 2.1 years" in same["message"]
    site.set_fleet(railway(200, life_years=2))
    site.run("2025-04-01")
    assert states(site) == ["closed"]
    assert "No alert is open" in site.call("alerts")[0]
    site.set_fleet(railway(400))
    site.run("2025-04-01")
    assert states(site) == ["closed", "open"]
    assert "used up" in site.call("alerts")[0]
    assert "no alert 99" in site.call("alerts", "--acknowledge", 99, code=2)[1]


def test_the_planner_knows_of_new_entries_and_alerts_as_the_run_ends(site):
    site.set_fleet(railway(200))
    site.run()
    known = site.rows("SELECT relname FROM pg_stat_user_tables WHERE last_analyze IS NOT NULL")
    assert {row.relname for row in known} >= {"bridges", "details", "alerts"}


def test_a_look_at_the_past_neither_opens_nor_closes(site):
    site.set_fleet(railway(200))
    site.run()
    site.run("2005-01-01")
    assert states(site) == ["open"]


def test_the_alerts_of_a_retired_detail_close(site):
    site.set_fleet(railway(200))
    site.run()
    settings = railway(1)
    settings["bridges"][0]["details"][0]["id"] = "other"
    site.set_fleet(settings)
    site.run()
    assert states(site) == ["closed"]


@pytest.mark.parametrize(("load", "jumps"), [(250, False), (260, True)])
def test_a_jump_is_the_last_week_against_the_time_before(site, load, jumps):
    site.set_fleet(fleet("wim"))
    site.run(write_days(site, 0, [200] * 8 + [load] * 7))
    status = site.status
    assert status.earlier_damage_per_year == approx(72 * 365.25 * ONE, rel=0.01)
    ratio = status.week_damage_per_year / status.earlier_damage_per_year
    assert ratio == approx((load / 200) ** 3, rel=0.01)
    assert states(site, "rate_jump") == ["open"] * jumps
    site.run(write_days(site, 15, [200] * 7))
    assert states(site, "rate_jump") == ["closed"] * jumps


def test_an_overload_is_a_range_well_over_all_before_or_over_a_stated_one(site):
    site.set_fleet(fleet("wim"))
    site.run(write_days(site, 0, [200] * 36 + [240], count=24))
    assert (site.status.week_range_mpa, site.status.earlier_range_mpa) == approx((120, 100))
    assert alerts(site, "overload") == []
    site.set_fleet(fleet("wim", detail={"overload_mpa": 110}))
    site.run("2024-04-07")
    assert "120.0 MPa on 2024-04-06, over its 110 MPa" in alerts(site, "overload")[0].message
    site.set_fleet(fleet("wim"))
    site.run(write_days(site, 37, [260], count=24))
    [same] = alerts(site, "overload")
    assert "130.0 MPa on 2024-04-07; the largest before was 100.0 MPa" in same.message
    site.run(write_days(site, 38, [200] * 8, count=24))
    assert states(site, "overload") == ["closed"]


def test_a_source_that_falls_silent(site):
    site.set_fleet(fleet("wim"))
    site.run("2024-03-01")
    assert [(row.source, row.message) for row in alerts(site)] == [("wim", "It has no record yet.")]
    write_days(site, 0, [200])
    site.run("2024-03-04")
    assert states(site) == ["closed"]
    site.run("2024-03-05")
    assert "no record since 2024-03-01 23:40 UTC" in alerts(site)[1].message
    site.set_fleet(fleet("wim") | {"alerts": {"silent_hours_of": {"wim": 100}}})
    site.run("2024-03-05")
    assert states(site) == ["closed", "closed"]


def test_a_dead_gauge_on_a_logger_that_still_delivers(site):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file([0, 50] * 100, "2024-03-01 12:00"))
    site.write("strain/b.csv", strain_file([7] * 2000, "2024-03-09 12:00"))
    site.run("2024-03-10")
    [alert] = alerts(site)
    assert (alert.kind, alert.detail) == ("silence", "d")
    assert "no valid sample since 2024-03-01 12:03 UTC" in alert.message


def test_a_high_share_of_quarantined_rows(site):
    site.set_fleet(fleet("wim") | NO_SILENCE)
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 18), "x,1,72,9", "y,1,72,9"])
    site.run()
    [alert] = alerts(site, "quarantine")
    assert alert.source == "wim"
    assert "10.0 % of its rows" in alert.message
    site.write("wim/b.csv", [WIM_HEADER, *axles("2024-03-02", 21)])
    site.run()
    assert states(site, "quarantine") == ["closed"]


def test_a_failed_run_until_one_succeeds(site):
    site.set_fleet(fleet("wim") | NO_SILENCE)
    site.write("wim/a.csv", ["nothing,of,use", "1,2,3"])
    site.run(failures=1)
    [alert] = alerts(site, "failed_run")
    assert "Run 1 failed" in alert.message
    assert "a.csv" in alert.message
    assert "1 of its files" in alerts(site, "quarantine")[0].message
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
    site.run()
    assert states(site) == ["closed", "closed"]
