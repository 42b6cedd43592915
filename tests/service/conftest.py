from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

from schemas.fleet.schedule import Schedule
from service.settings import Settings
from service.web.app import create_app
from service.web.site import Site


@pytest.fixture
def web(monkeypatch):
    """Gives a client of a site's web service, whose requests for a run are only `asked`."""
    with ExitStack() as stack:

        def client_of(site, host="127.0.0.1", **settings):
            monkeypatch.setenv("SPANLIFE_DATABASE_URL", site.url)
            asked = []
            runs = SimpleNamespace(
                is_alive=True,
                is_overdue=False,
                working=False,
                next_at=None,
                schedule=Schedule(),
                request=lambda: asked.append(True),
            )
            served = Site(site.folder, Settings(**settings), host, runs)
            stack.enter_context(served.pool)
            client = TestClient(create_app(served), "http://127.0.0.1", follow_redirects=False)
            client.asked, client.runs = asked, runs
            return stack.enter_context(client)

        yield client_of
