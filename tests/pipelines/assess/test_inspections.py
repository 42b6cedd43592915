"""Inspections in the fleet file: the updated reliability, and the plan.

One run serves nearly all. Each detail has a lognormal life with a median of 100 years and σ = 0.6,
and is 60 years old. Its code-based life ends at 100 · 10^(−1.645 · sd) = 42.55 years.
"""

import csv
import json
import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from pipelines.assess.life.eras import history_of
from schemas.fleet.yaml_lines import FleetError
from service.database.inspection_plan import Due, grouped
from tests.support.folders import PROJECT
from tests.support.site import CUBIC, SHORT_SPAN, Site, approx, fleet
from tests.support.transcripts import follow

OPENED, TODAY, LATER = date(1960, 1, 1), date(2020, 1, 1), date(2021, 7, 1)
LIFE = stats.lognorm(0.6, scale=100)
LOG10_SD = math.sqrt(0.36 - math.log(1.09)) / math.log(10)
CODE_LIFE = 100 * 10 ** (-1.6448536 * LOG10_SD)
PER_YEAR = 2e6 / CODE_LIFE
EXACT = {"sn_log10_sd": LOG10_SD, "model_cov": 0, "reference_cov": 0, "growth_sd_percent": 0}
TARGET_YEARS = LIFE.ppf(stats.norm.cdf(-2.3))


def seen(day, method="magnetic_particle", **more):
    return {"event": "inspection", "date": str(day), "finding": "no_crack", "method": method} | more


def crack(day, **more):
    return {"event": "inspection", "date": day, "finding": "crack"} | more


def works(event, day, **more):
    return {"event": event, "date": day} | more


def lasting(times):
    return {"resistance": CUBIC | {"category": 100 * times ** (1 / 3)}}


FLAW = {"crack_growth": {"initial_mm": 0.15, "critical_mm": 25}}
DETAILS = {
    "never": {},
    "alone": {"history": [seen(TODAY)]},
    "no-method": {"history": [seen(TODAY, None)]},
    "visual": {"history": [seen(TODAY, "visual")]},
    "normal": FLAW | {"history": [seen(TODAY, conditions="normal")]},
    "good": FLAW | {"history": [seen(TODAY, "eddy_current", conditions="good")]},
    "curve": FLAW
    | {"history": [seen(TODAY, {"name": "ACFM", "median_mm": 1.16, "exponent": 0.9})]},
    "repeated": {"history": [seen("2019-12-01"), seen(TODAY, "eddy_current"), seen(TODAY)]},
    "then-visual": {"history": [seen("2019-06-01"), seen(TODAY, "visual")]},
    "planned": {"history": [seen("2030-01-01")]},
    "replaced": {"history": [seen("1999-01-01"), works("replacement", "2000-01-01")]},
    "new-and-seen": {"history": [works("replacement", "1990-01-01"), seen("2010-01-01", None)]},
    "relieved": {
        "history": [
            seen("2000-01-01", None),
            works("strengthening", "2005-01-01", stress_factor=0.5),
        ]
    },
    "repaired": {
        "history": [seen("2017-01-01"), crack("2019-01-01"), works("repair", "2019-06-01")]
    },
    "eased": {
        "history": [
            crack("2018-01-01", crack_mm=5),
            works("strengthening", "2019-01-01", stress_factor=0.5),
        ]
    },
    "unsized": {"history": [crack("2018-03-01"), seen("2019-03-01")]},
    "sized": {"history": [crack("2019-09-01", crack_mm=8)]},
    "shrunk": {"history": [crack("2018-09-01", crack_mm=30), crack("2019-09-01", crack_mm=1)]},
    "by-eye": {"history": [seen(TODAY, None)], "inspection_method": "visual"},
    "just-before": {"history": [seen("2002-01-01")]},
    "critical": {"history": [crack("2019-09-01", crack_mm=30)]},
    "dormant": {"history": [crack("2019-09-01", crack_mm=1)], "crack_growth": {"threshold": 300}},
    "wrong-model": lasting(1 / 200) | {"history": [seen("2019-12-01")]},
    "sound": lasting(3),
    "ending": lasting(3) | {"gamma_mf": 1.27},
    "asked-for": lasting(30) | {"crack_growth": {}, "inspection_method": "eddy_current"},
    "endless": lasting(30),
    "unloaded": {"gate_mpa": 150, "history": [seen("1950-01-01"), seen("2010-01-01")]},
    "restated": {
        "history": [
            works("replacement", "1990-01-01"),
            seen("2000-01-01", None),
            works("prior_damage", "2010-01-01", damage=40 / CODE_LIFE),
        ]
    },
}


def growth_years(from_mm):
    per_year = 5.21e-13 * (1.12 * 100 * math.sqrt(math.pi)) ** 3 * PER_YEAR
    return 2 * (from_mm**-0.5 - 25**-0.5) / per_year


def after(day, years):
    return pytest.approx((day + timedelta(years * 365.25)).toordinal(), abs=1 + 0.5 * years)


class Results:
    def __init__(self, site):
        self.status = {row.detail: row for row in site.rows("TABLE detail_status")}
        self.plan = {row.detail: row for row in site.rows("TABLE inspection_plan")}
        self.ahead = {(row.detail, row.years_ahead): row for row in site.rows("TABLE reliability")}

    def assumes(self, detail, words):
        return any(words in sentence for sentence in self.status[detail].assumptions)


@pytest.fixture(scope="module")
def inspected(new_site):
    """The site as it is on the later day, and the results of both days."""
    traffic = [{"from": str(OPENED), "trains_per_day": {"unit": PER_YEAR / 365.25}}]
    layout = fleet(bridge={"carries": "rail", "opened": str(OPENED), "reference": traffic})
    [bridge] = layout["bridges"]
    [plain] = bridge["details"]
    bridge["details"] = [plain | {"id": name} | stated for name, stated in DETAILS.items()]
    unknown = [
        {"id": "no-data"},
        {"id": "no-data-cracked", "history": [crack("2015-05-01", crack_mm=4)]},
        {"id": "no-data-used-up", "prior_damage": {"damage": 2, "until": "2000-01-01"}},
    ]
    bare = {
        "id": "bare",
        "carries": "rail",
        "opened": str(OPENED),
        "traffic_source": "train_counts",
    }
    details = [
        {"resistance": CUBIC, "influence": SHORT_SPAN, "dynamic_factor": 1} | d for d in unknown
    ]
    layout["bridges"].append(bare | {"details": details})
    with new_site() as site:
        site.set_fleet(layout | {"uncertainty": EXACT, "sources": fleet("train_counts")["sources"]})
        site.run(str(TODAY))
        now = Results(site)
        site.run(str(LATER))
        yield site, now, Results(site)


@pytest.fixture
def now(inspected):
    return inspected[1]


@pytest.mark.parametrize(
    ("detail", "by_70", "by_80"),
    [
        ("no-method", 1.292, 0.854),
        ("curve", 1.917, 1.363),
        ("normal", 2.075, 1.520),
        ("good", 2.565, 1.927),
    ],
)
def test_the_lognormal_reference_values_through_the_fleet_file(now, detail, by_70, by_80):
    rows = [now.ahead[detail, years] for years in (10, 20)]
    assert [row.updated_reliability_index for row in rows] == approx([by_70, by_80], abs=0.003)
    assert [row.reliability_index for row in rows] == approx([0.594, 0.372], abs=0.003)


def test_an_inspection_leaves_the_miner_sum_and_the_prior_figures(now):
    never, whole = now.status["never"], now.status["no-method"]
    for name in ("alone", "no-method", "visual", "repeated"):
        for column in ("damage", "remaining_years", "reliability_index", "life_5_years"):
            assert getattr(now.status[name], column) == approx(getattr(never, column), rel=1e-4)
    assert never.life_5_years == approx(-22.73, abs=0.05)
    assert [whole.updated_life_5_years, whole.updated_life_50_years] == approx(
        [5.13, 56.17], abs=0.05
    )
    assert (never.updated_reliability_index, never.effective_samples) == (None, None)
    assert now.status["planned"].updated_reliability_index is None


def test_a_method_alone_gives_an_update_and_names_what_it_assumes(now):
    lives = [now.status[name].updated_life_5_years for name in ("no-method", "visual", "alone")]
    assert lives == sorted(set(lives))
    for words in ("initial_mm = 0.1, critical_mm = 25", "normal ones", "DNV-RP-C210"):
        assert now.assumes("alone", words)
    assert now.assumes("visual", "aspect_ratio = 0.5")
    assert now.assumes("no-method", "shows only that the detail was whole")
    assert not now.assumes("normal", "initial_mm")
    assert not now.assumes("curve", "DNV-RP-C210")


def test_close_repeats_earn_no_more_than_one(now):
    assert now.status["repeated"].updated_life_5_years == approx(
        now.status["alone"].updated_life_5_years
    )
    assert now.assumes("repeated", "count as one")


@pytest.mark.parametrize(
    ("detail", "then", "today"),
    [("new-and-seen", 20, 30), ("relieved", 40, 45 + 15 / 8), ("restated", 20, 50)],
)
def test_an_inspection_speaks_of_the_damage_that_was_done_by_its_day(now, detail, then, today):
    failed = (LIFE.cdf(today) - LIFE.cdf(then)) / LIFE.sf(then)
    assert now.status[detail].updated_failure_probability == approx(failed, rel=0.005)


@pytest.mark.parametrize("detail", ["replaced", "repaired", "unsized"])
def test_nothing_is_updated_across_works_or_with_a_crack(now, detail):
    assert now.status[detail].updated_reliability_index is None


def test_too_few_samples_give_no_update_and_leave_the_date_to_crack_growth(now):
    status, plan = now.status["wrong-model"], now.plan["wrong-model"]
    assert (status.updated_reliability_index, status.effective_samples < 100) == (None, True)
    assert now.assumes("wrong-model", "probably wrong")
    assert now.assumes("wrong-model", "no updated β")
    assert plan.due_on.toordinal() == after(date(2019, 12, 1), growth_years(5) / 2)


@pytest.mark.parametrize(
    ("detail", "cause", "start", "years", "words"),
    [
        (
            "never",
            "reliability",
            OPENED,
            TARGET_YEARS,
            "β has been below its target of 2.3 since 1985.",
        ),
        ("replaced", "reliability", date(2000, 1, 1), TARGET_YEARS, "falls to its target"),
        ("sound", "reliability", OPENED, 3 * TARGET_YEARS, "falls to its target of 2.3 in 2035"),
        ("ending", "life", OPENED, 3 * CODE_LIFE / 1.27**3, "life ends in 2021"),
        ("alone", "crack_growth", TODAY, growth_years(5) / 2, "from the inspection on 2020-01-01"),
        ("curve", "crack_growth", TODAY, growth_years(1.16 * 9 ** (1 / 0.9)) / 2, "interval"),
        ("visual", "life", OPENED, CODE_LIFE, "may miss a crack of the critical 25 mm"),
        ("then-visual", "crack_growth", date(2019, 6, 1), growth_years(5) / 2, "does not count"),
        ("repaired", "crack_growth", date(2019, 6, 1), growth_years(5) / 2, "from the repair"),
        ("asked-for", "crack_growth", OPENED, growth_years(5) / 2, "from the opening"),
        ("unsized", "crack", date(2018, 3, 1), 0, "no repair is entered"),
        ("sized", "crack", date(2019, 9, 1), growth_years(8) / 2, "8 mm"),
        ("eased", "crack", date(2019, 1, 1), 8 * (growth_years(5) / 2 - 365 / 365.25), "5 mm"),
        ("critical", "crack", date(2019, 9, 1), 0, "repair it now"),
        ("shrunk", "crack", date(2018, 9, 1), 0, "a crack does not shrink"),
        ("by-eye", "life", OPENED, CODE_LIFE, "so use magnetic_particle"),
        ("just-before", "crack_growth", date(2002, 1, 1), growth_years(5) / 2, "on 2002-01-01"),
        ("dormant", "crack", date(2019, 9, 1), 1, "every year"),
        ("no-data-cracked", "crack", date(2015, 5, 1), 0, "too little data"),
        ("no-data-used-up", "life", OPENED, 20, "used up since 1980"),
    ],
)
def test_the_earliest_cause_sets_the_date(now, detail, cause, start, years, words):
    plan = now.plan[detail]
    assert (plan.cause, plan.due_on.toordinal()) == (cause, after(start, years))
    assert words in plan.reason
    assert plan.overdue == (plan.due_on < TODAY)


def test_an_inspection_moves_the_date_to_where_the_updated_index_reaches_its_target(now):
    age = LIFE.ppf(LIFE.cdf(60) + stats.norm.cdf(-2.3) * LIFE.sf(60))
    plan = now.plan["no-method"]
    assert (plan.cause, plan.due_on.toordinal()) == ("reliability", after(TODAY, age - 60))
    assert "State the method of the inspection of 2020-01-01" in plan.reason


def test_who_needs_a_date_and_by_which_method(now):
    assert now.status.keys() - now.plan.keys() == {"endless", "unloaded", "no-data"}
    methods = {name: now.plan[name].method for name in ("visual", "good", "curve", "asked-for")}
    assert [*methods.values()] == ["magnetic_particle", "eddy_current", "ACFM", "eddy_current"]
    assert now.assumes("never", "The plan assumes magnetic_particle")


def test_no_date_slides_with_the_run(inspected):
    _, now, later = inspected
    for name, plan in now.plan.items():
        assert abs((later.plan[name].due_on - plan.due_on).days) <= 1, name


def test_an_inspection_leaves_the_life_alert_open_and_gets_an_alert_when_the_next_is_near(
    inspected,
):
    rows = inspected[0].rows("TABLE alerts")
    alerts = {(row.detail, row.kind): row for row in rows if row.state == "open"}
    assert {("alone", "life"), ("never", "life"), ("asked-for", "inspection")} <= alerts.keys()
    assert not {("never", "inspection"), ("new-and-seen", "life")} & alerts.keys()
    # Its next inspection was 16 months ahead at the first run.
    assert alerts["alone", "inspection"].alert_id > alerts["critical", "inspection"].alert_id
    assert "has been overdue since 2021-04" in alerts["alone", "inspection"].message


def test_an_event_names_the_method_of_its_inspection(inspected):
    effects = dict(inspected[0].rows("SELECT detail, effect FROM detail_events"))
    assert [effects[name] for name in ("curve", "no-method")] == [
        "An inspection (ACFM) found no crack.",
        "An inspection found no crack.",
    ]


def test_explain_shows_the_steps(inspected):
    text = inspected[0].call("explain", "normal")[0]
    for words in ("magnetic_particle, normal conditions", "2020-01-01 was 0.802", "0.15 mm to a"):
        assert words in text
    assert "has been overdue since 2021-04" in text
    assert "no updated β" in inspected[0].call("explain", "wrong-model")[0]


def test_the_plan_lists_the_coming_years_by_bridge(inspected):
    site, _, later = inspected
    output, errors = site.call("plan", "--json")
    rows = {row["detail"]: row for row in json.loads(output)}
    assert rows.keys() == later.plan.keys() - {"sound"}
    assert rows["never"]["visit_on"] == rows["ending"]["visit_on"] == str(LATER)
    assert rows["replaced"]["visit_on"] == rows["replaced"]["due_on"]
    assert "bare/no-data may need an inspection sooner: it has insufficient data" in errors
    listed = csv.DictReader(site.call("plan", "b", "--csv", "--years", 20)[0].splitlines())
    assert {row["detail"] for row in listed} == DETAILS.keys() - {"endless", "unloaded"}
    assert "b: visit now; overdue as of 2021-07-01" in site.call("plan")[0]
    assert "did you mean 'bare'" in site.call("plan", "baer", code=2)[1]


def test_records_neither_move_a_past_date_nor_count_before_their_day(site):
    days = [date(2024, 3, 1) + timedelta(number) for number in range(40)]
    site.write("counts/a.csv", ["date,train,count", *(f"{day},unit,400" for day in days)])
    traffic = {"reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 200}}]}
    layout = fleet("train_counts", bridge=traffic)
    details = layout["bridges"][0]["details"]
    history = [seen("2024-03-11", None)]
    details.append(details[0] | {"id": "seen", "history": history, "uncertainty": EXACT})
    site.set_fleet(layout)
    dates = []
    for as_of in ("2023-01-01", "2024-04-10"):
        site.run(as_of)
        dates.append(site.value("SELECT due_on FROM inspection_plan WHERE detail = 'd'"))
    assert dates[0] == dates[1] < date(2023, 1, 1)
    trains = (days[0] - date(2000, 1, 1)).days * 200 + 400 * np.array([10, 40])
    then, today = LIFE.cdf(trains / PER_YEAR)
    failed = Results(site).status["seen"].updated_failure_probability
    assert failed == approx((today - then) / (1 - then), rel=0.005)


def test_the_plan_does_not_call_assessments_of_the_first_release_free_of_inspections(
    tmp_path, empty_database
):
    site = Site(tmp_path, empty_database)
    site.call("db", "restore", PROJECT / "tests/schemas/dumps/0001.zip")
    assert "b/d may need an inspection sooner: an earlier version" in site.call("plan")[0]


def test_the_how_to_page_does_what_it_shows(site):
    assert follow(site, "how-to/inspection.md") == 7


@pytest.mark.parametrize("day", ["2009-12-01", "2012-01-01"])
@pytest.mark.parametrize("method", ["visual", "eddy_current"])
def test_a_treatment_says_when_its_credit_rests_on_a_visual_inspection(tmp_path, method, day):
    weld = {"resistance": {"curve": "en1993-1-9", "category": 80}, "yield_mpa": 355}
    events = [seen(day, method), works("treatment", "2010-01-01", method="grinding")]
    site = Site(tmp_path, None)
    site.set_fleet(fleet("train_counts", detail=weld | {"history": events}))
    [bridge] = site.workspace.fleet.bridges
    words = history_of(bridge, bridge.details[0], None).log[-1].words
    assert ("rests on a visual inspection" in words) == (method == "visual")


def test_a_visit_brings_details_forward_and_never_puts_one_off():
    days = {
        "a1": "2015-01-01",
        "a2": "2020-12-01",
        "a3": "2021-03-01",
        "a4": "2022-02-01",
        "b1": "2020-06-01",
    }
    details = [
        Due(name[0], name, date.fromisoformat(day), "", "", "", day < "2020", None, TODAY, "good")
        for name, day in days.items()
    ]
    assert [(str(v.visit_on), [d.detail for d in v.details]) for v in grouped(details)] == [
        ("2020-01-01", ["a1", "a2"]),
        ("2020-06-01", ["b1"]),
        ("2021-03-01", ["a3", "a4"]),
    ]


@pytest.mark.parametrize(
    ("inspection", "words"),
    [
        (seen(TODAY, "magnetic particle"), "did you mean 'magnetic_particle'"),
        (seen(TODAY, "ultrasonic"), "needs its curve of detection"),
        (seen(TODAY, {"median_mm": 1}), "method.exponent: this key is missing"),
        (seen(TODAY, {"median_mm": 1, "exponent": 1, "b": 2}), "method.b: unknown key"),
        (seen(TODAY, "visual", conditions="good"), "conditions go with"),
    ],
)
def test_a_faulty_method_is_named_once(tmp_path, inspection, words):
    site = Site(tmp_path, None)
    site.set_fleet(fleet("train_counts", detail={"history": [inspection]}))
    with pytest.raises(FleetError) as refused:
        site.workspace  # noqa: B018
    [fault] = str(refused.value).splitlines()
    assert words in fault
