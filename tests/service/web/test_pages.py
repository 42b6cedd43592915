"""What the pages say, as text. `test_browser` draws them."""

import re
from datetime import date
from types import SimpleNamespace

import pytest

from service.dashboard import calendar
from service.dashboard import fleet as fleet_sheet
from service.dashboard.operations import LISTS
from service.formatting import life
from tests.support.pages import chart, listed, words
from tests.support.ratings import ACCEPTED, MOVEMENT, RANKED, STOPPED, rate_a_fleet
from tests.support.site import fleet


def test_the_fleet_is_ranked_as_the_view_is(demo, web):
    client = web(demo)
    ranked = demo.rows("SELECT bridge, detail FROM detail_status ORDER BY urgency")
    assert listed(client.get("/?show=details")) == [row.detail for row in ranked]
    governing = {}
    for row in ranked:
        governing.setdefault(row.bridge, row.detail)
    assert listed(client.get("/")) == [*governing.values()]


def test_a_large_fleet_has_pages(site, web):
    settings = fleet(bridge={"carries": "rail"})
    [detail] = settings["bridges"][0]["details"]
    names = [f"d{number:02}" for number in range(fleet_sheet.PAGE + 2)]
    settings["bridges"][0]["details"] = [detail | {"id": name} for name in names]
    site.set_fleet(settings)
    site.run()
    client = web(site)
    first, second = (client.get(f"/?show=details&page={page}") for page in (1, 2))
    assert listed(first) + listed(second) == names
    assert ('rel="next"' in first.text, 'rel="next"' in second.text) == (True, False)


@pytest.mark.parametrize(
    ("asked", "details"),
    [
        ("search=MILL", ["cover-plate"]),
        ("search=truss/brack", ["bracket"]),
        ("state=insufficient+data", ["flange"]),
        ("carries=rail&state=used+up", ["stiffener"]),
        ("search=%25", []),
    ],
)
def test_search_and_filters(demo, web, asked, details):
    answer = web(demo).get(f"/?{asked}")
    assert listed(answer) == details
    assert ("Nothing matches" in words(answer)) == (not details)


def test_every_detail_shows_its_figures_and_all_its_assumptions(demo, web):
    client = web(demo)
    for row in demo.rows("TABLE detail_status"):
        named = {"bridge": row.bridge, "detail": row.detail}
        text = words(client.get("/detail", params=named))
        assert all(" ".join(assumption.split()) in text for assumption in row.assumptions)
        if row.status == "limited":
            assert f"{life(row.remaining_years).capitalize()} left" in text
        else:
            assert row.reason in text
        assert "Assumptions" in words(client.get("/workings", params=named))
        assert row.detail in words(client.get("/bridge", params={"bridge": row.bridge}))


def test_counts_by_the_year_are_charted_without_their_cars(demo, web):
    classes = chart(web(demo).get("/bridge?bridge=ring-road-flyover"), "daily mean")
    assert list(classes) == ["articulated", "rigid"]
    counted = demo.value(
        """SELECT sum(count) FROM results.truck_counts
           WHERE vehicle_class = 'rigid' AND day = '1990-01-01'"""
    )
    by_year = dict(zip(classes["rigid"]["x"], classes["rigid"]["y"], strict=True))
    assert by_year[1990] == pytest.approx(counted / 365, rel=1e-4)


def test_the_lists_of_operations(demo, web):
    client = web(demo)
    texts = {name: words(client.get(f"/operations?show={name}")) for name in LISTS}
    assert "succeeded" in texts["runs"]
    assert "motorway-wim" in texts["sources"]
    assert "loaded" in texts["files"]
    assert demo.value("SELECT min(rule) FROM quarantine") in texts["quarantine"]
    assert "Failed" in texts["validation"]


def test_each_empty_page_says_what_to_do(site, web):
    client = web(site)
    assert "Add one to fleet.yaml" in words(client.get("/"))
    assert "nothing needs doing" in words(client.get("/alerts"))
    for name in LISTS:
        assert re.search(
            r'<p class="note">[A-Z][^<]+\.</p>', client.get(f"/operations?show={name}").text
        )
    for path in ("/bridge?bridge=x", "/detail?bridge=x&detail=y", "/report?bridge=x"):
        assert "no " in words(client.get(path), 404)
    site.set_fleet(fleet(bridge={"carries": "rail"}))
    site.run()
    assert site.status.reason in words(client.get("/detail?bridge=b&detail=d"))
    assert "give the bridge a traffic_source" in words(client.get("/bridge?bridge=b"))
    assert "fleet.yaml" in words(client.get("/dynamics?bridge=b"))


def test_a_doubtful_or_unassessed_detail_is_never_ranked_among_the_safe_ones(site, web):
    rate_a_fleet(site)
    site.rows(
        """INSERT INTO spanlife.details (bridge_id, name, settings)
           SELECT bridge_id, 'new', settings FROM spanlife.details WHERE name = 'old'"""
    )
    client = web(site)
    by_urgency = [row.detail for row in site.rows("SELECT * FROM detail_status ORDER BY urgency")]
    assert listed(client.get("/?show=details")) == by_urgency == ["new", *RANKED]
    assert listed(client.get("/")) == ["new", "short", "long"]
    assert listed(client.get("/?show=details&confidence=doubtful")) == ["long", "endless"]
    assert listed(client.get("/?show=details&confidence=not+rated")) == ["new", "old"]
    bridge = words(client.get("/bridge?bridge=east"))
    assert "long comes first" in bridge
    assert "The shortest calculated life is that of sound: about 12 years." in bridge


def test_a_sound_governing_detail_hides_no_doubt_about_another(site, web):
    rate_a_fleet(site)
    client = web(site)
    assert "good 1 other detail doubtful 1 other detail of unknown life" in words(client.get("/"))
    for asked in ("confidence=good", "search=sound"):
        row = r"About 12 years from the reference \d+ % good 1 other detail doubtful"
        assert re.search(row, words(client.get(f"/?{asked}")))
    text = words(client.get("/bridge?bridge=north"))
    assert "short comes first" in text
    assert "The result of endless is doubtful." in text
    assert STOPPED[1] in text


def test_a_detail_opens_with_how_far_its_figure_holds(site, web):
    rate_a_fleet(site)
    client = web(site)
    text = words(client.get("/detail?bridge=east&detail=long"))
    parts = [
        "About 150 years left",
        "This figure is doubtful",
        "Confidence: doubtful",
        STOPPED[1],
        ACCEPTED[3],
        "Next step. Resolve the warning stream_stopped now, before you rely on this result.",
        MOVEMENT,
        "Damage and forecast",
        "The probabilistic life",
        "Assumptions",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert ACCEPTED[3] in words(client.get("/workings?bridge=east&detail=long"))
    assert "Confidence: not rated" in words(client.get("/detail?bridge=west&detail=old"))
    assert "usual inspections" not in words(client.get("/detail?bridge=north&detail=endless"))


def test_the_calendar_tells_filled_time_from_refused_vehicles():
    hours = [
        (1, "wim", 12),
        (1, "reference", 12),
        (2, "reference", 24),
        (3, "wim", 24),
        (3, "estimated", 0),
    ]
    days = [SimpleNamespace(day=date(2024, 3, d), source=s, hours=h) for d, s, h in hours]
    cells = calendar.months(days)["2024-03"][:3]
    assert [cell.letter for cell in cells] == ["w", "×", "W"]
    assert cells[2].words.endswith("24.0 h, an estimate for refused vehicles")
