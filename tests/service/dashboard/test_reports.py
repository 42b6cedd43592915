"""The reports of a bridge and of the fleet: what they say, and how many pages Chromium prints."""

import html
import re

import pytest
from playwright.sync_api import sync_playwright

from service.dashboard.report.fleet import MOST_LISTED
from tests.support import programs, ratings
from tests.support.ratings import ACCEPTED, MARKUP, STOPPED, rate


def words(page):
    body = re.sub(r"<style>.*?</style>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def first_page(page):
    return words(page.split("</section>")[0])


def written(site, *arguments):
    return (site.folder / site.call("report", *arguments)[0].strip()).read_text()


@pytest.fixture(scope="module")
def printed():
    """Gives the pages that a report takes, or those of its sections that a selector picks."""
    program = programs.find("chromium", "chromium", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        # As wide as the text on A4.
        tab = browser.new_page(viewport={"width": 673, "height": 900})
        tab.emulate_media(media="print")

        def pages(report, only="section"):
            tab.set_content(report)
            assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
            tab.evaluate(
                """only => document.querySelectorAll(`main > :not(${only})`)
                                   .forEach(section => section.remove())""",
                only,
            )
            return len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True)))

        yield pages
        browser.close()


def test_a_bridges_report_leads_to_a_decision_in_few_pages(demo, printed):
    report = written(demo, "river-truss")
    front = first_page(report)
    [stopped] = demo.rows("SELECT * FROM results.warnings WHERE code = 'stream_stopped'")
    assert "years left, in doubt bracket comes first" in front
    assert stopped.message in front
    due_on = demo.value("SELECT due_on FROM inspection_plan WHERE detail = 'stringer'")
    assert str(due_on) in front
    assert "5 % life" not in front
    main_part, appendix = words(report).split("Appendix: the workings")
    for row in demo.rows("SELECT * FROM detail_status WHERE bridge = 'river-truss'"):
        assert all(" ".join(sentence.split()) in main_part for sentence in row.assumptions)
    for row in ("Span 45 m", "Peak 0.034 MPa/kN", "Partial factor γ_Mf 1.15", "Δσ_C 100 MPa"):
        assert row in main_part
    assert not re.search(r"(?i)\b(seed|layout)\b|_kn\b|[{}]", main_part)
    assert (appendix.count("Damage ledger"), appendix.count("Assumptions")) == (3, 0)
    assert printed(report, ".front") == 1
    assert printed(report, "[id^=detail]") <= 3 * 3
    assert printed(report, ":not(.workings)") <= 3 + 3 * 3


def test_the_first_page_tells_of_the_dynamics_and_the_workings_can_be_left_out(demo, web, printed):
    report = web(demo).get("/report?bridge=station-underpass&workings=false").text
    assert "does not pass its dynamic check" in first_page(report)
    assert "The deck passes its limit" in words(report)
    assert "Damage ledger" not in words(report)
    assert printed(report) <= 3 + 3 + 2


def test_a_bridge_with_nothing_due_soon_has_its_next_date_and_its_counted_classes(demo, printed):
    report = written(demo, "ring-road-flyover", "--no-workings")
    due_on = demo.value("SELECT due_on FROM inspection_plan WHERE bridge = 'ring-road-flyover'")
    step = f"nothing within 10 years. web-stiffener. Inspect it for cracks by {due_on.year}"
    assert step in first_page(report)
    assert "car nothing rigid flm4-1: 0.8; flm4-2: 0.2" in words(report)
    assert printed(report, ".front") == 1


def test_the_fleets_report_has_what_is_due_in_doubt_and_changed(demo, printed):
    report = written(demo, "--fleet")
    bridges = demo.rows("TABLE results.bridges")
    assert f"{len(bridges)} bridges with" in first_page(report)
    used_up, short = demo.rows(
        """SELECT sum((years <= 0)::int) AS used_up, sum((years > 0 AND years < 10)::int) AS short
           FROM (SELECT min(remaining_years) AS years FROM detail_status GROUP BY bridge) AS b"""
    )[0]
    assert f"Used up {used_up} Under 10 years {short}" in first_page(report)
    _, visits, doubts, changes, listed = re.split(
        "Inspections of the next|Results that cannot|Changes since|Every bridge,", words(report)
    )
    assert "overdue Linden Station Underpass" in visits
    assert "the gauge showed no traffic" in doubts
    assert "Confidence went from fair to doubtful" in changes
    assert all(row.name in listed for row in bridges)
    assert (printed(report, ".front"), printed(report)) == (1, 3)


def test_a_tag_chooses_the_bridges(demo, web):
    text = words(web(demo).get("/fleet-report?tag=main+line").text)
    assert "2 bridges with this tag" in text
    assert "Old River Truss" in text
    assert "Canal" not in text
    assert "main line" in demo.call("report", "--fleet", "--tag", "main lin", code=2)[1]
    assert web(demo).get("/fleet-report?tag=none").status_code == 404
    for arguments in ([], ["mill-lane", "--fleet"], ["mill-lane", "--tag", "listed"]):
        assert "--fleet" in demo.call("report", *arguments, code=2)[1]


def test_first_pages_hold_whatever_the_bridge_and_the_fleet(site, printed):
    name = f'"; }} </style>{MARKUP}'
    details = [f"weld-at-the-foot-of-stiffener-{number}" for number in range(7)]
    ratings.set_details(site, **{name: details})
    site.run()
    for detail in details:
        rate(site, detail, "doubtful", STOPPED, ACCEPTED)
    site.rows(
        """INSERT INTO spanlife.bridges (name, settings, carries, opened, timezone)
           SELECT 'Bridge ' || n, settings, carries, opened, timezone
           FROM spanlife.bridges, generate_series(1, 299) AS n"""
    )
    bridge, fleet = written(site, name, "--no-workings"), written(site, "--fleet")
    assert "The results of 7 details are doubtful" in first_page(bridge)
    text = words(bridge)
    assert text.index(f"Reason for accepting it: {ACCEPTED[3]}") < text.index("Signatures")
    unlisted = re.search(r"to be done at (\d) more details", first_page(bridge))[1]
    assert first_page(bridge).count("Resolve the warning") + int(unlisted) == 7
    assert "These are 6 of 7" in first_page(bridge)
    assert f"These are the first {MOST_LISTED} of 306" in words(fleet)
    assert set(re.findall(r"Bridge (\d+)", words(fleet))) >= {str(n) for n in range(1, 300)}
    assert "has no details" in first_page(written(site, "Bridge 1"))
    for report in (bridge, fleet):
        assert (report.count("</style>"), "<img src=x" in report) == (1, False)
        assert name in first_page(report)
        assert printed(report, ".front") == 1
    assert printed(fleet) <= 4 + 300 // 50
