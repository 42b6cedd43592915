"""A detail's verdict, model, evidence and scenarios, and its place on its bridge."""

import re
from datetime import date
from types import SimpleNamespace

import pytest

from service.dashboard import verdict, what_if, what_if_process
from tests.support.pages import chart, words
from tests.support.ratings import railway
from tests.support.site import WIM_HEADER, Site, approx, axles, fleet

DETAIL = "/detail?bridge=b&detail=d"
WHAT_IF = "/what-if?bridge=b&detail=d"


def status_of(**columns):
    usual = {
        "status": "limited",
        "as_of": date(2024, 4, 1),
        "confidence": "good",
        "problem": None,
        "remaining_years": 67.0,
        "damage": 0.33,
        "damage_limit": 1.0,
        "damage_per_year": 0.01,
        "rate_basis": "records",
        "recorded_days": 90.0,
        "unassessed_years": 0.0,
        "calibration_factor": None,
        "failure_probability": 1e-4,
    }
    return SimpleNamespace(**usual | columns)


def test_the_verdict_explains_a_life_that_is_shorter_than_the_rate_suggests():
    assert verdict.headline(status_of()) == "About 65 years left"
    assert verdict.verdict(status_of()) == (
        "33 % of the fatigue life is used. Each year adds 1 %, a rate from 90 days of records."
    )
    assert verdict.verdict(status_of(remaining_years=50)).endswith("lets that rate grow.")
    assert verdict.verdict(status_of(unassessed_years=3)).startswith("At least 33 %")


@pytest.mark.parametrize(
    ("columns", "due_on", "start"),
    [
        ({}, None, "Keep to the usual inspections"),
        ({}, date(2030, 1, 1), "Inspect it for cracks by 2030-01-01 (eddy current)."),
        ({}, date(2040, 1, 1), "Inspect it for cracks by 2040 ("),
        ({"problem": "x"}, date(2015, 1, 1), "Inspect it for cracks now"),
        ({"problem": "x"}, date(2040, 1, 1), "Remove what stopped the latest run"),
        ({"remaining_years": 0.9}, None, "Plan an inspection for cracks"),
        ({"status": "insufficient data"}, None, "Add records"),
        ({"status": "not assessed"}, None, "Start a run"),
    ],
)
def test_the_most_pressing_step_comes_first(columns, due_on, start):
    planned = due_on and SimpleNamespace(
        due_on=due_on, as_of=date(2024, 4, 1), method="eddy_current"
    )
    assert verdict.next_step(status_of(**columns), [], planned).startswith(start)


def test_the_sentence_on_two_lives_says_which_way_they_differ():
    factors = SimpleNamespace(gamma_mf=1.35, gamma_ff=1.0)
    assert "factor of 1.35" in verdict.why_lives_differ(status_of(life_5_years=99), factors)
    assert "the shorter" not in verdict.why_lives_differ(status_of(life_5_years=99), factors)
    assert "the shorter" in verdict.why_lives_differ(status_of(life_5_years=40), factors)
    assert verdict.why_lives_differ(status_of(failure_probability=None), factors) == ""


def test_only_a_gauge_and_a_scale_measure():
    damages = {"strain": 1, "wim": 2, "train_counts": 3, "extrapolated": 4, "reference": 10}
    rows = [SimpleNamespace(source=source, damage=damage) for source, damage in damages.items()]
    support = verdict.support(status_of(), rows)
    assert [part.share for part in support.parts] == approx([0.15, 0.15, 0.2, 0.5])
    assert support.sentence.startswith("15 % of the damage so far rests on measurement")
    assert verdict.support(status_of(), rows[2:]).sentence.startswith("None of the damage")
    assert verdict.support(status_of(), []) is None


def test_the_model_is_drawn_as_it_is_stated(site, web):
    beam = {"shape": "continuous_moment", "spans_m": [20, 20], "section_modulus_m3": 0.1}
    lines = {
        "d": {"shape": "simple_span_moment", "span_m": 20, "at_m": 5, "section_modulus_m3": 0.1},
        "pier": beam | {"at_m": 20},
        "field": beam | {"at_m": 8},
        "rib": {
            "shape": "deck_lines",
            "file": "line.csv",
            "wheels": dict.fromkeys("ABC", "mpa_per_kn"),
        },
        "hanger": {"shape": "table", "file": "line.csv"},
    }
    lanes = {"there": {"direction": 1}, "back": {"direction": 2, "reversed": True}}
    settings = fleet(bridge={"lanes": lanes}, detail={"lane_factors": {"there": 1, "back": 0.5}})
    [detail] = settings["bridges"][0]["details"]
    settings["bridges"][0]["details"] = [
        detail | {"id": name, "influence": line} for name, line in lines.items()
    ]
    site.write("line.csv", ["position_m,mpa_per_kn", "10,0", "13,-0.2", "22,0"])
    site.set_fleet(settings)
    site.run()
    client = web(site)
    # a·b/L = 3.75 kNm per kN over 0.1 m³, at 5 m whichever way the traffic runs.
    drawn = chart(client.get(DETAIL), "Bending at 5 m of a simple span of 20 m")
    for lane, peak in (("there", 0.0375), ("back", 0.01875)):
        assert max(zip(drawn[lane]["y"], drawn[lane]["x"], strict=True)) == approx((peak, 5))
    bridge = client.get("/bridge?bridge=b")
    markers = re.findall(r'class="marker" x="([\d.]+)%"', bridge.text)
    assert markers == ["20.0", "50.0", "25.0", "25.0"]
    # Over the pier of two equal spans the line peaks at −L/(6·√3).
    assert "pier : Bending at 20 m of continuous spans of 20 and 20 m, peak -0.0192" in words(
        bridge
    )
    assert "hanger : A table over 12 m, peak -0.2 MPa per kN at 13 m." in words(bridge)
    assert "rib : A deck's highest line over 12 m" in words(bridge)
    site.rows(
        """INSERT INTO spanlife.details (bridge_id, name, settings)
           SELECT bridge_id, 'new', settings FROM spanlife.details WHERE name = 'rib'"""
    )
    new = words(client.get("/detail?bridge=b&detail=new"))
    assert re.search("Not assessed yet .* Start a run.* A deck's highest line", new)


def test_records_that_are_years_old_are_still_shown(site, web):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2019-03-04", 288)])
    site.run()
    days = chart(web(site).get(DETAIL), "The records ended on 2019-03-05")["Weighed vehicles"]
    assert days["x"] == ["2019-03-04", "2019-03-05"]
    assert sum(days["y"]) == pytest.approx(288 * 5e-7, rel=0.01)


@pytest.fixture(scope="module")
def busy_line(new_site):
    with new_site() as site:
        site.set_fleet(railway(200))
        site.run("2020-01-01")
        yield site


def test_each_line_stays_in_its_own_chart(busy_line, web):
    page = web(busy_line).get(DETAIL)
    assert list(chart(page, "sum with partial factors")) == ["Damage so far", "Forecast"]
    used = chart(page, "share of their real life")
    pairs = zip(used["Their median"]["y"], used["5 to 95 % of such details"]["y"], strict=True)
    assert all(median <= upper for median, upper in pairs)


def test_a_scenario_is_answered_and_changes_nothing(busy_line, web):
    kept = busy_line.rows("TABLE spanlife.assessments")
    text = words(web(busy_line).get(f"{WHAT_IF}&growth=&axle_limit_kn=100&treatment=dast-026"))
    # Of 27.4 years, 7.4 are left. Half the axle load does an eighth of the damage.
    assert "As assessed About 7 years 0.0365 Axles up to 100 kN About 55 years +52 0.00457" in text
    assert busy_line.rows("TABLE spanlife.assessments") == kept


def test_a_scenario_is_bounded_and_refuses_bad_input(busy_line, web, monkeypatch):
    client = web(busy_line)
    assert "Work it out" in words(client.get(WHAT_IF))
    for asked, cause in {
        "growth=21": "Growth, % a year: Input should be less than or equal to 20",
        "axle_limit_kn=nan": "Axle limit, kN",
        "strengthen_year=2030": "needs both a year and a factor",
        "treat_year=2030&treatment=paint": "the treatment is one of dast-026",
    }.items():
        assert cause in words(client.get(f"{WHAT_IF}&{asked}"), 422)
    assert "no detail" in words(client.get("/what-if?bridge=b&detail=z&growth=1"), 404)
    with what_if._AT_WORK:
        assert "ask again in a moment" in words(client.get(f"{WHAT_IF}&growth=0"), 429)
    monkeypatch.setattr(what_if, "LIMIT_S", 0)
    for _ in range(2):
        assert "takes over 0 s" in words(client.get(f"{WHAT_IF}&growth=0"), 503)


def test_a_scenario_that_cannot_be_worked_out_says_why(busy_line, monkeypatch, tmp_path):
    monkeypatch.setenv("SPANLIFE_DATABASE_URL", busy_line.url)

    def answer(folder, **form):
        return what_if_process._answer(folder, "b", "d", what_if.Question.of(form).options, 60)

    status, message = answer(busy_line.folder, trains="unit=5, unit")
    assert (status, message.split(":")[0].split()) == (422, ["trains", "unit"])
    assert "no train 'tram'" in answer(busy_line.folder, trains="tram=5")[1]
    Site(tmp_path, None).set_fleet(railway(201))
    assert answer(tmp_path, growth="1")[0] == 409
    Site(tmp_path, None).set_fleet({"bridges": []})
    assert answer(tmp_path, growth="1") == (409, "fleet.yaml has a fault; spanlife check names it")
