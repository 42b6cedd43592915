"""Truck counts under the rules of trust. Each case is a bridge, and one run serves them all."""

import json
from datetime import date, timedelta

import pytest

from tests.support.site import CUBIC, SHORT_SPAN, SOURCES, WIM_HEADER, approx, axles
from tests.support.trucks import ONE, TRUCKS

YEAR = 365.25 * ONE
SLOW_AND_FAST = {"lanes": {"slow": {"lane": "1"}, "fast": {"lane": "2"}}}


def years(first, last, per_day, name="unit", lane=1):
    return [(year, lane, name, per_day) for year in range(first, last + 1)]


def reference(*periods):
    listed = [{"from": y, "trucks": "unit", "lorries_per_year": n * 365.25} for y, n in periods]
    return {"reference": listed}


def days_of(first, last):
    return (date(last + 1, 1, 1) - date(first, 1, 1)).days


# Every bridge opens in 2000 and is assessed at the start of 2024. A row is an annual daily mean.
YEARLY = {
    "sound": years(2000, 2023, 100),
    "late": years(2010, 2010, 100) + years(2011, 2023, 200),
    "census": [(2000, 1, "unit", 100), (2010, 1, "unit", 100), (2020, 1, "unit", 100)],
    "far": [(2000, 1, "unit", 100), *years(2021, 2023, 1000)],
    "far-stated": [(2000, 1, "unit", 100), *years(2021, 2023, 100)],
    "lacking": years(2000, 2023, 100) + years(2000, 2021, 100, "heavy"),
    "zeros": years(2000, 2023, 100)
    + years(2000, 2022, 100, "heavy")
    + years(2023, 2023, 0, "heavy"),
    "renamed": years(2000, 2009, 100, "old") + years(2010, 2023, 100),
    "unmapped": years(2000, 2023, 100) + years(2023, 2023, 500, "tanker"),
    "cars": years(2000, 2023, 100) + years(2000, 2010, 9000, "car"),
    "fell": years(2000, 2022, 100) + years(2023, 2023, 50),
    "fell-long-ago": years(2000, 2020, 100) + years(2021, 2023, 50),
    "fell-stated": years(2000, 2022, 100) + years(2023, 2023, 50),
    "dead": years(2000, 2022, 100) + years(2023, 2023, 0),
    "was-dead": years(2000, 2009, 100) + years(2010, 2013, 0) + years(2014, 2023, 100),
    "not-yet": years(2000, 2005, 0) + years(2006, 2023, 100),
    "long-dead": years(2000, 2018, 100) + years(2019, 2023, 0),
    "stale": years(2000, 2015, 100),
    "newer-reference": years(2000, 2015, 100),
    "one-lane": years(2000, 2023, 100),
    "third-lane": years(2000, 2023, 100)
    + years(2000, 2023, 0, lane=2)
    + years(2000, 2023, 50, lane=3),
    "excluded": years(2000, 2022, 100) + years(2023, 2023, 1),
    "replaced": years(2000, 2023, 100),
    "growing": years(2000, 2021, 100),
    "weighed": years(2000, 2023, 144),
    "undercounted": years(2000, 2023, 20),
    "overcounted": years(2000, 2022, 1440),
    "early-reference": [(year, 1, "unit", 100 + 20 * (year - 2010)) for year in range(2010, 2024)],
}
BRIDGES = {
    "census": reference((2000, 140)),
    "far-stated": reference((2000, 140)),
    "fell-stated": reference((2000, 100), (2023, 50)),
    "newer-reference": reference((2000, 100), (2020, 300)),
    "one-lane": SLOW_AND_FAST | reference((2000, 100)),
    "third-lane": SLOW_AND_FAST,
    "growing": {"forecast": {"growth_percent_per_year": 2}},
    "weighed": {"traffic_source": ["wim", "counts"]},
    "undercounted": {"traffic_source": ["wim", "counts"]},
    "overcounted": {"traffic_source": ["wim", "counts"]},
    "early-reference": reference((2000, 100)),
    "misspelt": reference((2000, 100)),
}
DETAILS = {"replaced": {"history": [{"date": "2012-07-01", "event": "replacement"}]}}


def monthly():
    """A season of ±30 %, and in one case a rise by half in the last quarter."""
    for name in ("seasons", "rose"):
        for year in (2021, 2022, 2023):
            for month in range(1, 13):
                rise = 1.5 if name == "rose" and (year, month) >= (2023, 10) else 1
                yield f"{name},{year}-{month:02},unit,{rise * (130 if 4 <= month <= 9 else 70)}"


def finer():
    """Five weeks by the day or by the hour. One class lacks a day, and one day lacks its noon."""
    for n in range(76):
        day, until_it_fails = date(2023, 10, 17) + timedelta(days=n), 100 if n < 33 else 0
        yield "daily", f"dead-daily,{day},unit,{until_it_fails}"
        yield "daily", f"not-yet-daily,{day},unit,{100 - until_it_fails}"
        yield "daily", f"zeros-daily,{day},unit,100"
        yield "daily", f"zeros-daily,{day},heavy,{until_it_fails}"
    for day in (date(2023, 11, 27) + timedelta(days=n) for n in range(35)):
        yield "daily", f"daily,{day},unit,96"
        if day != date(2023, 12, 13):
            yield "daily", f"daily,{day},heavy,96"
        for hour in range(24) if day >= date(2023, 12, 18) else ():
            if (day, hour) != (date(2023, 12, 20), 12):
                yield "hourly", f"hourly,{day} {hour:02}:00,unit,{100 if 6 <= hour < 18 else 20}"


@pytest.fixture(scope="module")
def fleet(new_site):
    names = [
        *YEARLY,
        "seasons",
        "rose",
        "daily",
        "dead-daily",
        "not-yet-daily",
        "zeros-daily",
        "hourly",
        "misspelt",
    ]
    detail = {"id": "d", "resistance": CUBIC, "gamma_mf": 1.0, "influence": SHORT_SPAN}
    bridge = {"carries": "road", "opened": "2000", "traffic_source": "counts"}
    fault = {
        "from": "2023-01-01",
        "until": "2024-01-01",
        "reason": "Loop cut",
        "section": "excluded",
    }
    counts = {"id": "counts", "kind": "truck_counts", "files": "counts/*", "exclude": [fault]}
    made = {
        "trucks": TRUCKS,
        "sources": [
            counts | {"categories": {"old": "unit", "car": "nothing"}},
            {"id": "wim", "kind": "wim", **SOURCES["wim"]},
        ],
        "bridges": [
            bridge
            | {"id": name, "details": [detail | DETAILS.get(name, {})], **BRIDGES.get(name, {})}
            for name in names
        ],
    }
    with new_site() as site:
        site.set_fleet(made)
        rows = (",".join(map(str, (name, *row))) for name in YEARLY for row in YEARLY[name])
        site.write("counts/years.csv", ["section,year,lane,class,aadt", *rows])
        site.write("counts/months.csv", ["section,month,class,daily mean", *monthly()])
        for name, heading in (("daily", "date"), ("hourly", "time")):
            rows = (row for kind, row in finer() if kind == name)
            site.write(f"counts/{name}.csv", [f"section,{heading},class,count", *rows])
        site.write("wim/a.csv", [WIM_HEADER, *axles("2023-06-05", 8 * 144)])
        site.run("2024-01-01")
        yield site


class Result:
    def __init__(self, site, name):
        [self.status] = site.rows("SELECT * FROM detail_status WHERE bridge = %s", name)
        self.rate, self.confidence = self.status.damage_per_year, self.status.confidence
        sums = "SELECT source, damage FROM damage_by_source WHERE bridge = %s"
        self.by_source = dict(site.rows(sums, name))
        listed = "SELECT code, message FROM results.warnings WHERE bridge = %s"
        self.warnings = dict(site.rows(listed, name))


@pytest.mark.parametrize("name", ["sound", "renamed", "cars"])
def test_sound_counts_make_the_whole_past_with_no_warning(fleet, name):
    result = Result(fleet, name)
    assert result.by_source == approx({"truck_counts": days_of(2000, 2023) * 100 * ONE})
    assert (result.rate, result.confidence, result.warnings) == (approx(100 * YEAR), "fair", {})
    assert any("Today's weights stand for" in line for line in result.status.assumptions)


@pytest.mark.parametrize(
    ("name", "truck_days", "per_day"),
    [
        ("late", {"extrapolated": 3653 * 100, "truck_counts": 365 * 100 + 4748 * 200}, 200),
        ("census", {"truck_counts": 1097 * 100, "estimated": 7669 * 100}, 100),
        ("far-stated", {"truck_counts": 1461 * 100, "reference": 7305 * 140}, 100),
        ("fell-long-ago", {"truck_counts": 7671 * 100 + 1095 * 50}, 50),
        ("fell-stated", {"truck_counts": 8401 * 100 + 365 * 50}, 50),
        ("excluded", {"truck_counts": 8401 * 100, "estimated": 365 * 100}, 100),
        ("replaced", {"prior": 0, "truck_counts": 4201 * 100}, 100),
        ("early-reference", {"reference": 3653 * 100, "truck_counts": 1_175_960}, 360),
        (
            "newer-reference",
            {"truck_counts": 5844 * 100, "estimated": 1461 * 100, "reference": 1461 * 300},
            300,
        ),
    ],
)
def test_uncounted_years_rest_on_what_is_nearest(fleet, name, truck_days, per_day):
    result = Result(fleet, name)
    assert result.by_source == approx({source: n * ONE for source, n in truck_days.items()})
    assert (result.rate, result.confidence) == (approx(per_day * YEAR), "fair")


@pytest.mark.parametrize(
    ("name", "code", "words", "per_day"),
    [
        ("far", "unknown_past", "more than ten years apart", 1000),
        ("lacking", "stream_stopped", "rows are missing for class 'heavy' on lane '1'", 900),
        ("unmapped", "refused_records", "class 'tanker'", 100),
        ("fell", "traffic_fell", "50% less damage", 100),
        ("dead", "traffic_fell", "100% less damage", 100),
        ("dead-daily", "traffic_fell", "100% less damage", 100),
        ("was-dead", "traffic_fell", "takes 17% off the counted damage", 100),
        ("not-yet", "traffic_fell", "takes 25% off the counted damage", 100),
        ("not-yet-daily", "unknown_past", "a damage of 0 a year", 100),
        ("stale", "stale_records", "on 2015-12-31", 100),
        ("one-lane", "stream_gaps", "a lane that loads the detail has no row", 100),
        ("third-lane", "unassigned_records", "50 on lane '3'", 100),
        ("undercounted", "sources_disagree", "may be understated", 144),
        ("overcounted", "sources_disagree", "may miss traffic", 144),
        ("misspelt", "unassigned_records", "no count for the section 'misspelt'", 100),
    ],
)
def test_missing_counts_cast_doubt_and_lengthen_no_life(fleet, name, code, words, per_day):
    result = Result(fleet, name)
    assert words in result.warnings[code]
    assert (result.rate, result.confidence) == (approx(per_day * YEAR, rel=2e-3), "doubtful")


@pytest.mark.parametrize(
    ("name", "words", "per_day"),
    [
        ("zeros", "takes 89% off the forecast", 100),
        ("zeros-daily", "takes 89% off the forecast", 100),
        ("long-dead", "takes 100% off the forecast", 0),
    ],
)
def test_a_forecast_that_rests_on_zeros_is_doubtful(fleet, name, words, per_day):
    result = Result(fleet, name)
    assert words in result.warnings["traffic_fell"]
    assert (result.rate, result.confidence) == (approx(per_day * YEAR, rel=2e-3), "doubtful")


def test_a_class_with_no_row_is_made_up_for(fleet):
    assert Result(fleet, "lacking").by_source == approx(
        {"truck_counts": 8036 * 900 * ONE, "estimated": 730 * 900 * ONE}
    )


def test_growth_runs_from_the_middle_of_the_last_count(fleet):
    assert Result(fleet, "growing").rate == approx(100 * YEAR * 1.02**2.5, rel=1e-4)


def test_a_season_is_no_step_and_a_rise_is_adopted_within_a_quarter(fleet):
    seasons, mean = Result(fleet, "seasons"), (183 * 130 + 182 * 70) / 365
    assert (seasons.rate, seasons.warnings) == (approx(mean * YEAR), {})
    assert Result(fleet, "rose").rate == approx(1.5 * mean * YEAR, rel=0.01)


def test_weighed_vehicles_outrank_the_counts_which_fill_all_other_time(fleet):
    result = Result(fleet, "weighed")
    assert result.by_source["wim"] == approx(8 * 144 * ONE)
    assert sum(result.by_source.values()) == approx(8766 * 144 * ONE, rel=1e-4)
    assert result.by_source["truck_counts"] > 0.99 * 8758 * 144 * ONE
    assert result.warnings == {}


def test_a_day_without_a_class_and_an_hour_without_a_row_are_estimated(fleet):
    daily, hourly = Result(fleet, "daily"), Result(fleet, "hourly")
    assert daily.by_source["truck_counts"] == approx(34 * 96 * 9 * ONE)
    assert daily.by_source["estimated"] == approx(96 * 9 * ONE)
    assert hourly.by_source["truck_counts"] == approx((14 * 1440 - 100) * ONE)
    assert hourly.by_source["estimated"] == approx(100 * ONE)
    assert (daily.rate, hourly.rate) == approx((96 * 9 * YEAR, 1440 * YEAR))


@pytest.mark.parametrize("name", ["late", "weighed"])
def test_the_days_of_counted_years_are_in_the_daily_view(fleet, name):
    query = "SELECT source, sum(damage) FROM daily_damage WHERE bridge = %s GROUP BY 1"
    recorded = Result(fleet, name).by_source
    recorded.pop("extrapolated", None)
    assert dict(fleet.rows(query, name)) == approx(recorded)
    query = "SELECT max(day), count(*) - count(DISTINCT (day, source)) FROM daily_damage"
    assert fleet.rows(f"{query} WHERE bridge = %s", name) == [(date(2023, 12, 31), 0)]


def test_a_scenario_limits_the_axles_of_counted_trucks(fleet):
    printed = fleet.call("scenario", "sound/d", "--axle-limit-kn", "100", "--json")[0]
    assert json.loads(printed)[-1]["damage_per_year"] == approx(100 * YEAR / 8)
