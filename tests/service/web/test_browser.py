"""The dashboard in Chromium."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.support import ratings
from tests.support.browser import follow, look, watched_page
from tests.support.site import WIM_HEADER, axles, fleet

MARKUP = "<img src=x onerror=alert(1)>&amp;'\"{{7*7}}"


@contextmanager
def visiting(site, **options):
    with site.serving() as address, watched_page(address, **options) as page:
        yield page


def test_from_the_fleet_to_a_detail_to_its_report_on_a_tablet(demo):
    life = demo.value("SELECT remaining_years FROM detail_status WHERE detail = 'midspan'")
    with visiting(demo, viewport={"width": 820, "height": 1180}) as page:
        expect(page.locator("tbody tr")).to_have_count(8)
        look(page, "fleet")
        follow(page, "station-underpass")
        follow(page, "Dynamics")
        look(page, "dynamics", charts=page.locator(".chart").count())
        expect(page.locator(".heatmaplayer image")).to_have_count(1)
        follow(page, "Fleet")
        page.get_by_label("Search").fill("valley")
        page.keyboard.press("Enter")
        expect(page.locator("tbody tr")).to_have_count(1)
        follow(page, "valley-viaduct")
        look(page, "bridge", charts=2)
        follow(page, "midspan")
        expect(page.locator(".facts")).to_contain_text(f"{life:.1f} years")
        look(page, "detail", charts=5)
        follow(page, "Report")
        expect(page.get_by_role("heading", level=1)).to_have_text("Fatigue report: valley-viaduct")
        expect(page.locator("main")).to_contain_text(f"{life:.1f} years")
        look(page, "report")
        assert page.evaluate("[...document.images].filter(own => own.naturalWidth).length") > 8
        assert page.pdf().startswith(b"%PDF")


def test_markup_stays_text_and_the_keyboard_is_enough(site):
    reference = [{"from": "2000-01-01", "trains_per_day": {MARKUP: 400}}]
    event = {"date": "2010-01-01", "event": "inspection", "finding": "no_crack", "note": MARKUP}
    settings = fleet(
        "wim",
        bridge={
            "id": MARKUP,
            "name": f"</title>{MARKUP}",
            "carries": "rail",
            "reference": reference,
        },
        detail={"id": MARKUP, "history": [event]},
    )
    site.set_fleet(settings | {"trains": {MARKUP: settings["trains"]["unit"]}})
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 9), MARKUP.replace('"', "")])
    site.run(None)
    token = site.call("token", "create", MARKUP, "--role", "write")[0].strip()

    def press(page, name):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == name:
                with page.expect_navigation():
                    return page.keyboard.press("Enter")
        pytest.fail(f"the keyboard does not reach {name}")

    with visiting(site) as page:
        press(page, f"</title>{MARKUP}")
        expect(page).to_have_title(f"</title>{MARKUP} · Spanlife")
        press(page, MARKUP)
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{MARKUP} / {MARKUP}")
        look(page, "markup", charts=page.locator(".chart").count())
        press(page, "Report")
        expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
        page.goto("/operations?show=quarantine")
        expect(page.locator("td code")).to_contain_text("<img src=x")
        press(page, "Sign in")
        page.get_by_label("Token").fill(token)
        press(page, "Sign in")
        press(page, "Alerts")
        press(page, "Acknowledge")
        expect(page.locator("tbody")).to_contain_text(re.compile(f"by {re.escape(MARKUP)}"))


def test_from_the_doubtful_bridges_to_their_warnings(site):
    ratings.rate_a_fleet(site)
    # This run opens the alerts.
    site.run(None)
    with visiting(site, viewport={"width": 820, "height": 1180}) as page:
        look(page, "doubt-fleet")
        page.get_by_label("Confidence").select_option("doubtful")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("tbody th a")).to_have_text(["east", "north"])
        follow(page, "east")
        expect(page.locator("main")).to_contain_text(ratings.STOPPED[1])
        look(page, "doubt-bridge")
        follow(page, "long")
        expect(page.locator(".confidence")).to_be_in_viewport(ratio=1)
        expect(page.locator(".confidence li").first).to_contain_text(ratings.STOPPED[1])
        expect(page.locator("main")).to_contain_text(ratings.MOVEMENT)
        look(page, "doubt-detail", charts=page.locator(".chart").count())
        follow(page, "Step by step")
        expect(page.locator("main")).to_contain_text(ratings.ACCEPTED[3])
        look(page, "doubt-workings")
        page.goto("/report?bridge=east")
        expect(page.locator(".reason").first).to_contain_text(ratings.ACCEPTED[3])
        look(page, "doubt-report")
