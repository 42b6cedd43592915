"""Who gets in. Nothing here leaves the process."""

import re

import pytest

from service.web import api, fleet_pages, forms, health, openapi, pages, reports, uploads
from tests.support.site import WIM_HEADER, axles, fleet

MODULES = (api, fleet_pages, forms, health, openapi, pages, reports, uploads)
ROUTES = [route for module in MODULES for route in module.router.routes]
WRITING = sorted(
    route.path.replace("{alert_id}", "1").replace("{source:path}", "wim")
    for route in ROUTES
    if "POST" in route.methods and route.path not in ("/sign-in", "/sign-out")
)
OPEN_TO_ALL = {"/healthz", "/readyz", "/sign-in"}
FILE = "\n".join([WIM_HEADER, *axles("2024-03-01", 3), ""])


@pytest.fixture
def tokens(site):
    """The fleet has alert 1, for its silent station."""
    site.set_fleet(fleet("wim"))
    site.run()
    return {
        role: site.call("token", "create", f"{role}r", "--role", role)[0].strip()
        for role in ("read", "write")
    }


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def sign_in(client, token):
    """Gives what its forms carry."""
    assert client.post("/sign-in", data={"token": token}).status_code == 303
    return {"proof": re.search(r'name="proof" value="(\w+)"', client.get("/").text)[1]}


def traces(site, client):
    acknowledged = site.value("SELECT count(acknowledged_at) FROM alerts")
    return len(client.asked) + acknowledged + len([*site.folder.glob(".spanlife/uploads/*/*")])


def test_these_are_all_the_routes_that_write():
    assert len(WRITING) == 5


@pytest.mark.parametrize("path", [path for path in WRITING if path.startswith("/api")])
def test_the_api_writes_only_for_a_write_token_in_its_header(site, tokens, web, path):
    client = web(site)
    refused = [({}, 401), (bearer("spanlife_x"), 401), (bearer(tokens["read"]), 403)]
    for headers, code in refused:
        assert client.post(path, content=FILE, headers=headers).status_code == code
    sign_in(client, tokens["write"])
    assert client.post(path, content=FILE).status_code == 401
    assert traces(site, client) == 0
    assert client.post(path, content=FILE, headers=bearer(tokens["write"])).is_success
    assert traces(site, client) == 1


@pytest.mark.parametrize("path", [path for path in WRITING if not path.startswith("/api")])
def test_a_form_writes_only_for_a_writer_on_our_own_page(site, tokens, web, path):
    client = web(site)
    assert client.post(path).status_code == 401
    readers = sign_in(client, tokens["read"])
    assert client.post(path, data=readers).status_code == 403
    own = sign_in(client, tokens["write"])
    for form, headers in [
        ({}, {}),
        (readers, {}),
        (own, {"Origin": "http://other.example"}),
        (own, {"Origin": "null"}),
        (own, {"Sec-Fetch-Site": "same-site"}),
    ]:
        assert client.post(path, data=form, headers=headers).status_code == 403
    assert traces(site, client) == 0
    assert client.post(path, data=own, headers={"Origin": "http://127.0.0.1"}).status_code == 303
    assert traces(site, client) == 1


@pytest.mark.parametrize(
    "how", [{"host": "0.0.0.0"}, {"allowed_hosts": "bridges.example"}, {"require_token": True}]
)
def test_beyond_the_loopback_every_page_needs_a_token(site, tokens, web, how):
    client = web(site, **how)
    for path in {route.path for route in ROUTES if "GET" in route.methods}:
        answer = client.get(path)
        if path in OPEN_TO_ALL:
            assert answer.status_code == 200
        else:
            assert answer.status_code == 401 or answer.headers["Location"] == "/sign-in", path
    assert client.get("/api/v1/details", headers=bearer(tokens["read"])).status_code == 200
    sign_in(client, tokens["read"])
    assert client.get("/alerts").status_code == 200


def test_a_sign_in_ends_when_told_when_old_and_with_its_token(site, tokens, web):
    client = web(site, require_token=True)
    assert client.post("/sign-in", data={"token": "guess"}).status_code == 401
    form = sign_in(client, tokens["read"])
    cookie = client.cookies["spanlife"]
    client.post("/sign-out", data=form)
    assert client.get("/", headers={"Cookie": f"spanlife={cookie}"}).status_code == 303
    sign_in(client, tokens["read"])
    site.rows("UPDATE sign_ins SET expires_at = now()")
    assert client.get("/").status_code == 303
    sign_in(client, tokens["read"])
    site.call("token", "revoke", "readr")
    assert client.get("/").status_code == 303
    assert client.get("/metrics", headers=bearer(tokens["read"])).status_code == 401
    assert "readr" not in site.call("token", "list")[0]


def test_no_token_or_cookie_is_stored(site, tokens, web):
    client = web(site)
    sign_in(client, tokens["write"])
    stored = str(site.rows("SELECT t::text, s::text FROM tokens t, sign_ins s"))
    assert "writer" in stored
    assert not any(secret[9:] in stored for secret in (*tokens.values(), *client.cookies.values()))
    assert "already" in site.call("token", "create", "writer", code=2)[1]


def test_only_known_host_names_are_answered(site, web):
    client = web(site, allowed_hosts="Bridges.example")
    hosts = ["localhost:8000", "[::1]:1", "bridges.EXAMPLE", "other.example", "x@localhost", ""]
    codes = [client.get("/healthz", headers={"Host": host}).status_code for host in hosts]
    assert codes == [200, 200, 200, 400, 400, 400]


def test_the_service_does_not_start_for_others_without_a_token(site, monkeypatch):
    site.set_fleet(fleet())
    monkeypatch.setenv("SPANLIFE_ALLOWED_HOSTS", "bridges.example")
    assert "spanlife token create" in site.call("serve", "--port", 0, code=2)[1]
