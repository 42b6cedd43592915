"""The state of the fleet, its filters and downloads, its changes, and the inspection plan."""

import csv
import io
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from service.dashboard import fleet as fleet_sheet
from service.dashboard import groups
from tests.support.pages import listed, words
from tests.support.ratings import STOPPED, railway, rate
from tests.support.site import approx

TODAY = date(2024, 4, 1)
FORMULA = '=HYPERLINK(1),"Süd"'
NO_LIFE = {"remaining_years": None, "reason": "There is no life to give."}


def bridge_of(name, details, /, **keys):
    [bridge] = railway(20)["bridges"]
    [detail] = bridge["details"]
    return bridge | {"id": name, "details": [detail | {"id": d} for d in details]} | keys


@pytest.fixture(scope="module")
def rated(new_site):
    """A bridge for each group. No test changes it."""
    bridges = [
        bridge_of("b9", ["spent", "fine"], name=FORMULA, tags=["north"], latitude=47, longitude=15),
        bridge_of("b10", ["short"], tags=["north", "+a&b"], asset_id="A-77"),
        bridge_of("c", ["middle", "endless"]),
        bridge_of("d", ["long"], tags=["south"]),
        bridge_of("e", ["unknown", "longer"]),
        bridge_of("f", []),
    ]
    with new_site() as site:
        site.set_fleet(railway(20) | {"bridges": bridges})
        site.run(str(TODAY))

        def life(detail, years, damage, due_days=None, confidence="good", *warnings, **columns):
            due_on = None if due_days is None else TODAY + timedelta(due_days)
            figures = {"remaining_years": years, "damage": damage, "inspection_due_on": due_on}
            planned = {"method": "eddy_current", "cause": "life", "reason": f"=Why {detail}."}
            figures |= {f"inspection_{key}": due_on and text for key, text in planned.items()}
            rate(site, detail, confidence, *warnings, **figures | columns)

        life("spent", -3, 1.2, -900, status="used up", reason="It is used up.")
        life("fine", 80, 0.2, 200)
        life("short", 9.987654321, 0.9, 365)
        life("middle", 10, 0.95, 366, "fair")
        life("endless", None, 0, None, "doubtful", STOPPED, status="unlimited", **NO_LIFE)
        life("long", 30, 0.5, 9000)
        life("unknown", None, 0.1, None, "fair", status="insufficient data", **NO_LIFE)
        life("longer", 500, 0.1)
        yield site


def test_each_group_counts_the_bridges_that_its_filter_lists(rated, web):
    client = web(rated)
    assert (
        "1 Used up 1 Under 10 years 1 10 to 30 years 1 Over 30 years 1 Doubtful 2 Unassessed"
    ) in words(client.get("/"))
    members = {name: listed(client.get(f"/?group={name}")) for name in groups.LABELS}
    assert members == {
        "used-up": ["spent"],
        "under-10": ["short"],
        "under-30": ["middle"],
        "over-30": ["long"],
        "doubtful": ["endless"],
        "unassessed": ["unknown"],
    }
    assert "It has no details" in words(client.get("/?group=unassessed"))
    assert listed(client.get("/?group=over-30&show=details")) == ["long", "fine", "longer"]
    assert "0 Used up 0 Under 10 years 0 10 to 30 years 1 Over" in words(client.get("/?tag=south"))


def test_lives_end_in_calendar_decades(rated, web):
    # From April 2024, lives of 9.99 and 10 years end in 2034, and one of 30 years in 2054.
    client = web(rated)
    assert "1 Used up 0 2020s 2 , 1 in doubt 2030s 0 2040s 1 2050s" in words(client.get("/"))
    assert listed(client.get("/?ends=2030")) == ["short", "middle"]
    assert listed(client.get("/?ends=later")) == ["longer"]
    december = date(2029, 12, 1)
    for years, decade in ((0.05, "2020"), (0.1, "2030"), (90, "2110"), (90.1, "later")):
        status = SimpleNamespace(status="limited", as_of=december, remaining_years=years)
        assert groups.Decades(december).of(status) == decade


def test_the_download_has_the_rows_that_are_shown(rated, web):
    client = web(rated)
    for asked, details in [
        ("", ["spent", "short", "unknown", "endless", "long"]),
        ("tag=north", ["spent", "short"]),
        ("tag=%2Ba%26b", ["short"]),
        ("tag=nor", []),
        ("search=SÜD", ["spent"]),
        ("search=a-77", ["short"]),
        ("state=inspection+due", ["spent", "short"]),
        ("tag=north&sort=bridge", ["spent", "short"]),
        ("sort=detail", ["endless", "long", "short", "spent", "unknown"]),
        ("sort=life", ["spent", "short", "long", "endless", "unknown"]),
        ("sort=-life", ["endless", "long", "short", "spent", "unknown"]),
        ("sort=damage", ["spent", "short", "long", "unknown", "endless"]),
        ("sort=confidence", ["endless", "unknown", "spent", "short", "long"]),
        ("sort=-inspection", ["long", "endless", "short", "spent", "unknown"]),
    ]:
        assert listed(client.get(f"/?{asked}")) == details, asked
        downloaded = [row["detail"] for row in rows_of(client, f"/fleet.csv?{asked}")]
        assert list(filter(None, downloaded)) == details, asked


def rows_of(client, path):
    return list(csv.DictReader(io.StringIO(client.get(path).content.decode("utf-8-sig"))))


def test_every_column_sorts_both_ways_and_no_other_does(rated, web):
    client = web(rated)
    for column in fleet_sheet.SORTS:
        assert f"sort={column}#list" in client.get("/").text
        assert len(listed(client.get(f"/?sort=-{column}&show=details"))) == 8
    names = [row["bridge"] for row in rows_of(client, "/fleet.csv?sort=-bridge")]
    assert names == ["f", "e", "d", "c", "b10", "b9"]
    assert "Sort by bridge" in words(client.get("/?sort=name;drop"), 422)
    assert "no group" in words(client.get("/fleet.csv?group=safe"), 422)


def test_downloads_keep_every_digit_and_hold_no_formula(rated, web):
    client = web(rated)
    spent, short = rows_of(client, "/fleet.csv?tag=north")
    assert (spent["name"], spent["remaining_years"]) == (f"'{FORMULA}", "-3.0")
    assert short["remaining_years"] == "9.987654321"
    planned = rows_of(client, "/plan.csv?tag=north")
    assert [(row["visit_on"], row["reason"]) for row in planned] == [
        ("2024-04-01", "'=Why spent."),
        ("2024-04-01", "'=Why fine."),
        ("2025-04-01", "'=Why short."),
    ]


def test_the_plan_shares_visits_and_names_what_it_cannot_vouch_for(rated, web):
    client = web(rated)
    assert "Overdue since 2021 b10 2025-04-01 2 bridges overdue or due" in words(client.get("/"))
    text = words(client.get("/plan"))
    assert "3 visits for 4 details" in text
    assert "visit now spent Overdue since 2021 eddy current =Why spent. fine 2024-10-18" in text
    assert "endless Its result is doubtful. e unknown It has insufficient data." in text
    assert listed(client.get("/plan?years=30&tag=south")) == ["long"]
    assert listed(client.get("/plan?period=2025&tag=north")) == ["short"]
    assert "no inspection in this time" in words(client.get("/plan?bridge=d"))
    assert "no bridge" in words(client.get("/plan?bridge=z"), 404)
    overdue = client.get("/api/v1/inspection-plan?overdue=true").json()
    assert [row["detail"] for row in overdue] == ["spent"]


def test_the_bridges_as_geojson(rated, web):
    client = web(rated)
    answer = client.get("/api/v1/bridges.geojson")
    assert answer.headers["content-type"] == "application/geo+json"
    assert answer.json()["type"] == "FeatureCollection"
    features = {feature["id"]: feature for feature in answer.json()["features"]}
    # RFC 7946 puts the longitude first, and gives a feature with no place a null geometry.
    assert features["b9"]["geometry"] == {"type": "Point", "coordinates": [15, 47]}
    assert features["b10"]["geometry"] is None
    assert features["b9"]["properties"]["name"] == FORMULA
    assert features["c"]["properties"]["shortest_remaining_years"] == approx(10)
    assert {name: feature["properties"]["group"] for name, feature in features.items()} == {
        "b9": "used-up",
        "b10": "under-10",
        "c": "doubtful",
        "d": "over-30",
        "e": "unassessed",
        "f": "unassessed",
    }
    assert len(client.get("/api/v1/bridges.geojson?tag=north").json()["features"]) == 2
    assert client.get("/api/v1/bridges.geojson?tags=north").status_code == 422


def test_a_change_is_listed_with_its_cause_for_a_week(site, web):
    settings = railway(100) | {"bridges": [bridge_of("b", ["steady", "weaker", "seen", "lost"])]}
    _, weaker, seen, _ = settings["bridges"][0]["details"]
    site.set_fleet(settings)
    site.run("2024-03-01")
    client = web(site)
    assert "No life or damage has moved" in words(client.get("/"))
    weaker["gamma_mf"] = 2.0
    seen["history"] = [{"date": "2024-03-02", "event": "inspection", "finding": "no_crack"}]
    site.set_fleet(settings)
    site.run("2024-03-03")
    rate(site, "lost", "doubtful", STOPPED)
    text = words(client.get("/changes"))
    assert listed(client.get("/changes")) == ["lost", "weaker", "seen"]
    # 20 trains a day use a life up in 274 years, and an eighth of that with twice the stress.
    assert "from over 200 years to about 10 years. What changed: the resistance or partial" in text
    assert f"Confidence went from fair to doubtful. {STOPPED[1]}" in text
    assert "It was inspected on 2024-03-02." in text
    site.run("2024-03-09")
    assert listed(client.get("/changes")) == ["weaker", "seen"]
    site.run("2024-03-10")
    assert listed(client.get("/changes")) == ["lost"]
    assert "The warning stream_stopped has gone." in words(client.get("/"))
