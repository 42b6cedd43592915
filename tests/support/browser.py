"""Chromium. Screenshots go to the folder in SPANLIFE_TEST_SCREENSHOTS."""

import os
import socket
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from service.commands.serve import _answering
from tests.support import programs

expect.set_options(timeout=30_000)


@contextmanager
def served(app):
    """The address of this app, with no scheduler beside it."""
    with socket.create_server(("127.0.0.1", 0)) as listener, _answering(app, listener):
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def watched_page(address, **options):
    """A page at this address. It may log no error, and ask for nothing that lies outside it."""
    program, faults = programs.find("chromium", "chromium", "google-chrome"), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(base_url=address, **options)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda asked: asked.url.startswith((address, "data:")) or faults.append(asked.url),
        )
        page.goto(address)
        yield page
        browser.close()
    assert faults == []


def look(page, name, charts=0):
    expect(page.locator(".chart")).to_have_count(charts)
    expect(page.locator(".chart .cartesianlayer")).to_have_count(charts)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("SPANLIFE_TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def audit(page):
    """Axe finds no serious fault."""
    result = Axe().run(page)
    serious = [
        (fault["id"], fault["nodes"][0]["html"])
        for fault in result.response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]
    assert serious == [], page.url


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
