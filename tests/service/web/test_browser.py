"""The dashboard in Chromium."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from service.formatting import life
from tests.support.browser import audit, follow, look, served, watched_page
from tests.support.site import WIM_HEADER, axles, fleet

MARKUP = "<img src=x onerror=alert(1)>&amp;'\"{{7*7}}"
TABLET = {"width": 820, "height": 1180}


@pytest.fixture
def visiting(web):
    @contextmanager
    def page_of(site, **options):
        with served(web(site).app) as address, watched_page(address, **options) as page:
            yield page

    return page_of


def test_from_the_summary_to_a_doubtful_detail_its_cause_and_the_plan(demo, visiting):
    names = dict(demo.rows("SELECT bridge, name FROM results.bridges"))
    [doubtful] = demo.rows("SELECT * FROM detail_status WHERE confidence = 'doubtful'")
    [cause] = demo.rows("SELECT * FROM results.warnings WHERE casts_doubt")
    first = demo.rows("SELECT * FROM inspection_plan ORDER BY due_on")[0]
    with visiting(demo, viewport=TABLET) as page:
        expect(page.locator("tbody tr")).to_have_count(len(names))
        look(page, "fleet")
        audit(page)
        follow(page, "Bridge")
        expect(page.locator("[aria-sort=ascending]")).to_have_text("Bridge")
        expect(page.locator("tbody th a")).to_have_text(sorted(names.values(), key=str.casefold))
        follow(page, "1 Doubtful")
        expect(page.locator("tbody th a")).to_have_text([names[doubtful.bridge]])
        with page.expect_download() as download:
            follow(page, "Download as CSV")
        [_, row] = download.value.path().read_text().splitlines()
        assert repr(doubtful.remaining_years) in row.split(",")

        follow(page, doubtful.detail)
        headline = f"{life(doubtful.remaining_years).capitalize()} left"
        expect(page.locator(".verdict h2")).to_have_text(headline)
        expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)
        expect(page.locator(".confidence li").first).to_contain_text(cause.message)
        expect(page.locator(".next")).to_contain_text(f"Resolve the warning {cause.code}")
        look(page, "detail", charts=page.locator(".chart").count())
        audit(page)
        follow(page, names[doubtful.bridge])
        expect(page.locator(".beam .marker")).to_have_count(2)
        look(page, "bridge", charts=1)
        audit(page)

        follow(page, "Plan")
        expect(page.locator("tbody td").first).to_contain_text(first.detail)
        expect(page.locator("main")).to_contain_text(first.reason)
        look(page, "plan")
        audit(page)
        page.goto("/dynamics?bridge=station-underpass")
        look(page, "dynamics", charts=page.locator(".chart").count())
        expect(page.locator(".heatmaplayer image")).to_have_count(1)


def test_markup_stays_text_and_the_keyboard_is_enough(site, visiting):
    reference = [{"from": "2000-01-01", "trains_per_day": {MARKUP: 400}}]
    event = {"date": "2010-01-01", "event": "inspection", "finding": "no_crack", "note": MARKUP}
    settings = fleet(
        "wim",
        bridge={
            "id": MARKUP,
            "name": f"</title>{MARKUP}",
            "carries": "rail",
            "tags": [MARKUP],
            "reference": reference,
        },
        detail={"id": MARKUP, "history": [event]},
    )
    site.set_fleet(settings | {"trains": {MARKUP: settings["trains"]["unit"]}})
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 9), MARKUP.replace('"', "")])
    site.run(None)
    token = site.call("token", "create", MARKUP, "--role", "write")[0].strip()

    def press(page, name):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == name:
                with page.expect_navigation():
                    return page.keyboard.press("Enter")
        pytest.fail(f"the keyboard does not reach {name}")

    with visiting(site) as page:
        page.get_by_label("Tag").select_option(MARKUP)
        press(page, "Find")
        press(page, f"</title>{MARKUP}")
        expect(page.get_by_role("heading", level=1)).to_contain_text(f"plan: </title>{MARKUP}")
        press(page, f"</title>{MARKUP}")
        expect(page).to_have_title(f"</title>{MARKUP} · Spanlife")
        page.locator(".verdict a").press("Enter")
        expect(page.get_by_role("heading", level=1)).to_have_text(f"</title>{MARKUP} / {MARKUP}")
        look(page, "markup", charts=page.locator(".chart").count())
        press(page, "Report")
        expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length")
        page.goto("/operations?show=quarantine")
        expect(page.locator("td code")).to_contain_text("<img src=x")
        press(page, "Sign in")
        page.get_by_label("Token").fill(token)
        press(page, "Sign in")
        press(page, "Alerts")
        press(page, "Acknowledge")
        expect(page.locator("tbody")).to_contain_text(re.compile(f"by {re.escape(MARKUP)}"))
        audit(page)
