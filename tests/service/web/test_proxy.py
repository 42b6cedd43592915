"""Behind a proxy: a token is needed, and everything lies under the sub-path."""

import re
import socket
import ssl

import httpx2
import pytest
from playwright.sync_api import expect

from service.commands import serve
from tests.support import proxy
from tests.support.browser import follow, look, watched_page
from tests.support.docs import blocks
from tests.support.site import WIM_HEADER, axles, fleet

FORWARDING = [
    *("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X_Forwarded_For"),
    *("X-Real-IP", "Via", "CF-Connecting-IP", "True-Client-IP", "X-Original-URI"),
]


@pytest.fixture(scope="module")
def site(new_site):
    """With an open alert, and a `token` that may write."""
    with new_site() as opened:
        opened.set_fleet(fleet("wim", bridge={"carries": "rail"}))
        opened.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 9)])
        opened.run()
        opened.run(None)
        opened.token = opened.call("token", "create", "admin", "--role", "write")[0].strip()
        opened.bearer = {"Authorization": f"Bearer {opened.token}"}
        yield opened


@pytest.fixture
def listening(site, web):
    """Gives the address of the web service on a real socket, with these settings."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield lambda **settings: (
            serve._answering(web(site, **settings).app, listener),
            f"http://127.0.0.1:{listener.getsockname()[1]}",
        )


@pytest.fixture
def documented(listening, tmp_path):
    """The address of the service behind nginx, with the settings and the text of the docs."""
    [variables] = blocks("how-to/deployment.md", "ini")
    settings = {
        name.lower(): value for name, value in re.findall(r"SPANLIFE_(\w+)=(.*)", variables)
    }
    answering, service = listening(**settings)
    with answering, proxy.as_documented(service, tmp_path) as address:
        yield address + settings["base_path"]


def test_a_request_with_a_forwarding_header_needs_a_token(site, web):
    client = web(site)
    assert client.get("/api/v1/details").status_code == 200
    for name in FORWARDING:
        forwarded = {name: "127.0.0.1"}
        for path in ("/api/v1/details", "/metrics", "/openapi.json"):
            assert client.get(path, headers=forwarded).status_code == 401, name
        assert client.get("/", headers=forwarded).headers["Location"] == "/sign-in"
        assert client.get("/healthz", headers=forwarded).status_code == 200
    assert client.get("/api/v1/details", headers=forwarded | site.bearer).status_code == 200


def test_a_bare_proxy_pass_needs_a_token(site, listening):
    (answering, service), port = listening(), proxy.free_port()
    # Up to nginx 1.29.6, that version of HTTP is the default.
    location = f"location / {{ proxy_pass {service}; proxy_http_version 1.0; }}"
    with (
        answering,
        proxy.nginx(f"server {{ listen 127.0.0.1:{port}; {location} }}", port),
        httpx2.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as http,
    ):
        assert http.get(f"{service}/api/v1/details").status_code == 200
        assert http.get("/api/v1/details").status_code == 401
        assert http.get("/").headers["Location"] == "/sign-in"
        assert http.get("/api/v1/details", headers=site.bearer).status_code == 200


@pytest.mark.parametrize("passed_on", ["/city/bridges", ""], ids=["passed on", "stripped"])
def test_every_address_lies_under_the_sub_path(site, web, passed_on):
    client = web(site, base_path="/city/bridges/")
    assert client.get(f"{passed_on}/").headers["Location"] == "/city/bridges/sign-in"
    assert "token" in client.get(f"{passed_on}/api/v1/details").json()["detail"]
    signed_in = client.post(f"{passed_on}/sign-in", data={"token": site.token})
    assert signed_in.headers["Location"] == "/city/bridges/"
    assert "Path=/city/bridges;" in signed_in.headers["Set-Cookie"]
    client.headers["Cookie"] = signed_in.headers["Set-Cookie"].partition(";")[0]

    seen, due = set(), {"/city/bridges/", "/city/bridges/sign-in"}
    while due:
        seen.add(address := due.pop())
        page = client.get(passed_on + address.removeprefix("/city/bridges"))
        assert page.status_code == 200, address
        if "html" in page.headers["Content-Type"]:
            for kind, to in re.findall(r' (href|src|action)="(?!#|data:)([^"]*)"', page.text):
                assert to.startswith("/city/bridges/"), address
                to = to.replace("&amp;", "&").partition("#")[0]
                # The fleet's filters and orders combine into hundreds of pages that are alike.
                if kind != "action" and not re.search("[?&](sort|group|ends|workings)=", to):
                    due |= {to} - seen
    reached = {address.partition("?")[0].removeprefix("/city/bridges/") for address in seen}
    assert reached >= {"detail", "workings", "dynamics", "report", "plan", "static/charts.js"}
    assert 'href="/city/bridges/"' in client.get(f"{passed_on}/no/such/page").text
    assert client.get(f"{passed_on}/alerts/").headers["Location"] == "/city/bridges/alerts"


def test_the_api_behind_the_documented_proxy(site, documented, tmp_path):
    trust = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
    with httpx2.Client(base_url=documented, verify=trust, trust_env=False) as http:
        assert http.get("/readyz").status_code == 200
        assert http.get("/api/v1/details").status_code == 401
        assert http.get("/healthz", headers={"Host": "other.example"}).status_code == 400
        http.headers.update(site.bearer | {"Host": "bridges.example.org"})
        assert http.get("/openapi.json").json()["servers"] == [{"url": "/spanlife"}]
        first = http.get("/api/v1/runs?limit=1")
        assert http.get(first.url.join(first.links["next"]["url"])).json() != first.json()
        assert first.links["next"]["url"].startswith("/spanlife/api/v1/runs?")
        # Twice what nginx takes by default.
        assert http.post("/api/v1/sources/wim/files", content=b"x" * 2**21).status_code == 201


def test_the_dashboard_behind_the_documented_proxy(site, documented):
    with watched_page(f"{documented}/", ignore_https_errors=True) as page:
        expect(page).to_have_url(f"{documented}/sign-in")
        page.get_by_label("Token").fill(site.token)
        page.get_by_role("button", name="Sign in").click()
        follow(page, "b")
        [cookie] = page.context.cookies()
        assert (cookie["path"], cookie["secure"]) == ("/spanlife", True)
        follow(page, "d")
        expect(page.locator(".chart .cartesianlayer").first).to_be_visible()
        look(page, "sub-path", charts=page.locator(".chart").count())
        follow(page, "Alerts")
        expect(page.locator("header [aria-current]")).to_have_text("Alerts")
        page.get_by_role("button", name="Acknowledge").first.click()
        expect(page.locator("tbody")).to_contain_text("by admin")
        follow(page, "Operations")
        page.get_by_role("button", name="Run now").click()
        expect(page).to_have_url(f"{documented}/operations")
        page.get_by_role("button", name="Sign out").click()
        expect(page).to_have_url(f"{documented}/sign-in")
        assert page.context.cookies() == []
