"""Lives under other traffic or with works. One `unit` axle does a damage of 5e-7."""

import json
import math

import pytest

from service.commands import scenario
from service.errors import UsageError
from tests.support.site import SHORT_SPAN, WIM_HEADER, approx, axles, fleet, strain_file

RAIL = {"carries": "rail", "reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 40}}]}
RATE = 40 * 365.25 * 5e-7
RESERVE = 1 - 24 * RATE
WELD = {
    "resistance": {"curve": "en1993-1-9", "category": 80},
    "yield_mpa": 355,
    "permanent_mpa": 25,
}
OPTIONS = ("growths", "axle_limit_kn", "speed_limit_kmh", "mix", "trains", "treat", "strengthen")


@pytest.fixture
def ask(site, capsys, monkeypatch):
    monkeypatch.setenv("SPANLIFE_DATABASE_URL", site.url)

    def answers(*kinds, detail=None, bridge=RAIL, as_of="2024-01-01", **options):
        layout = fleet(*kinds, bridge=bridge, detail=detail)
        layout["trains"]["light"] = {"axles_kn": [100], "speed_kmh": 80}
        site.set_fleet(layout)
        site.run(as_of)
        changes = scenario.changes_from(**dict.fromkeys(OPTIONS) | options)
        scenario.show(site.folder, "b/d", changes, as_json=True)
        rows = json.loads(capsys.readouterr().out)
        assert rows[0]["remaining_years"] == approx(site.status.remaining_years)
        return rows[1:]

    return answers


def test_each_change_alone_and_all_together(ask):
    rows = ask(growths=[2, 0], axle_limit_kn=100, strengthen="2028:0.5")
    reserve = RESERVE - 4 * RATE
    assert [row["remaining_years"] for row in rows] == approx(
        [
            math.log1p(math.log(1.02) * RESERVE / RATE) / math.log(1.02),
            RESERVE / RATE,
            8 * RESERVE / RATE,
            4 + 8 * reserve / RATE,
            4 + 64 * (RESERVE - 4 * RATE / 8) / RATE,
        ]
    )
    assert rows[-1]["scenario"] == "all together"


def test_a_speed_limit_acts_through_the_dynamic_factor(ask):
    def factor(speed_kmh):
        k = speed_kmh / 3.6 / 160
        return 1 + (k / (1 - k + k**4) + 0.28 * math.exp(-0.04)) / 2

    [row] = ask(detail={"dynamic_factor": "en1991-2"}, speed_limit_kmh=40)
    assert row["damage_per_year"] == approx(RATE * factor(40) ** 3)
    [row] = ask(speed_limit_kmh=40)
    assert (row["damage_per_year"], row["note"]) == (
        approx(RATE),
        "the dynamic factor does not depend on speed",
    )


def test_other_trains_or_another_mix(ask, site):
    [row] = ask(trains=["light=80", "unit=5"])
    assert row["damage_per_year"] == approx(RATE * 15 / 40)
    [row] = ask(mix="heavy")
    ask(bridge=RAIL | {"reference": [{"from": "2000-01-01", "mix": "heavy"}]})
    assert row["damage_per_year"] == approx(site.status.damage_per_year)
    assert "no traffic for a rail bridge" in ask(mix="local")[0]["note"]


@pytest.mark.parametrize("kind", ["wim", "train_counts"])
def test_an_axle_limit_is_tried_on_the_recorded_traffic(ask, site, kind):
    vehicles = axles("2024-03-01", 8 * 24 + 1, 3600) + axles("2024-03-01 00:30", 8 * 24, 3600, 100)
    site.write("wim/a.csv", [WIM_HEADER, *vehicles])
    counts = [f"2024-03-0{day},{train},24" for day in range(1, 9) for train in ("unit", "light")]
    site.write("counts/a.csv", ["date,train,count", *counts])
    [row] = ask(kind, as_of="2024-03-09", axle_limit_kn=150)
    assert row["damage_per_year"] == approx(24 * 365.25 * (75**3 + 50**3) / 2e12)


def test_a_treatment_in_a_later_year(ask):
    as_welded, treated = RATE / 0.8**3, 40 * 365.25 / (2e6 * 1.25**5)
    [row] = ask(detail=WELD, treat="2028:iiw")
    assert row["remaining_years"] == approx(4 + (1 - 28 * as_welded) / treated)
    assert "inspection" in row["note"]
    [row] = ask(detail=WELD | {"permanent_mpa": 190}, treat="2028:iiw")
    assert (row["damage_per_year"], "Overload" in row["note"]) == (approx(as_welded), True)
    assert "needs a weld on the curve" in ask(treat="2028")[0]["note"]
    assert "used up before the works" in ask(detail=WELD, treat="2190:iiw")[0]["note"]


def test_events_that_the_fleet_file_plans(ask):
    [row] = ask(detail={"history": [{"date": "2028-01-01", "event": "replacement"}]})
    assert (row["scenario"], row["remaining_years"]) == ("planned events", approx(4 + 1 / RATE))


def test_a_gauge_alone_answers_what_it_can(ask, site):
    site.write("strain/a.csv", strain_file([0, 50] * 100, "2023-12-01", 3600))
    limit, works, _ = ask("strain", bridge={}, axle_limit_kn=100, strengthen="2024:0.5")
    assert (limit["remaining_years"], limit["note"]) == (
        None,
        "other traffic needs an influence line",
    )
    assert works["remaining_years"] == approx(8 * site.status.remaining_years)


@pytest.mark.parametrize(
    "options",
    [
        {"treat": "soon"},
        {"treat": "2030:magic"},
        {"strengthen": "2030"},
        {"trains": ["unit"]},
        {"mix": "hevy"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(UsageError, match=r"--|did you mean"):
        scenario.changes_from(**dict.fromkeys(OPTIONS) | options)


def test_the_command_writes_nothing_and_wants_the_fleet_file_applied(site):
    site.set_fleet(fleet(bridge=RAIL))
    site.run(None)
    state = "SELECT (SELECT count(*) FROM runs) + (SELECT count(*) FROM assessments)"
    before = site.value(state)
    assert "growth 3 %" in site.call("scenario", "--growth", "3", "--strengthen", "2090:0.8")[0]
    assert site.value(state) == before
    site.set_fleet(fleet(bridge=RAIL, detail={"influence": SHORT_SPAN | {"span_m": 3}}))
    assert "run first" in site.call("scenario", code=1)[1]
