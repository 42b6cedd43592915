"""The bodies of webhooks, and the limits on their size and time."""

import json
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import httpx2
import pytest

from pipelines.alerts import outbox as the_outbox
from pipelines.postgres import database
from service.scheduler import alert_mail, web_request
from tests.support import programs
from tests.support.proxy import free_port

ODD = "<!channel> @here *a* & [b](https://example.org) {{DATE(2017-02-14T06:00:00Z)}} \x1b.csv"


def numbers(webhook):
    return [alert["alert_id"] for body in webhook.bodies for alert in body["alerts"]]


def test_the_default_body_keeps_the_rows_as_they_are_and_escapes_its_text(site, outbox, webhook):
    outbox.open(ODD)
    [body] = webhook.bodies
    [row] = site.rows("SELECT * FROM alerts")
    assert [*body["alerts"][0]] == ["delivery_id", "event", *row._fields]
    assert body["alerts"][0]["message"] == ODD
    assert "&lt;!channel&gt; @\u200bhere *a* &amp; [b]" in body["text"]
    assert body["text"].endswith(r"\x1b.csv")


def test_slack_gets_escaped_text_with_its_markup_off(outbox, webhook, monkeypatch):
    monkeypatch.setenv("SPANLIFE_WEBHOOK_FORMAT", "Slack")
    outbox.open(ODD, *["x" * 1000] * 50)
    first = webhook.bodies[0]
    assert first | {"text": ""} == {
        "text": "",
        "mrkdwn": False,
        "unfurl_links": False,
        "unfurl_media": False,
    }
    assert "&lt;!channel&gt;" in first["text"]
    assert max(len(body["text"]) for body in webhook.bodies) < 40_000
    assert sum(body["text"].count("Opened, alert") for body in webhook.bodies) == 51


def test_teams_gets_cards_of_plain_text_within_its_limit(outbox, webhook, monkeypatch):
    monkeypatch.setenv("SPANLIFE_WEBHOOK_FORMAT", "teams")
    outbox.open(ODD, *["σ" * 300] * 40)
    texts = []
    for body in webhook.bodies:
        assert len(json.dumps(body).encode("utf-16")) < 28_000
        [attachment] = body["attachments"]
        assert (body["type"], attachment["contentType"], attachment["content"]["type"]) == (
            "message",
            "application/vnd.microsoft.card.adaptive",
            "AdaptiveCard",
        )
        _, *blocks = attachment["content"]["body"]
        assert {(b["type"], b["inlines"][0]["type"]) for b in blocks} == {
            ("RichTextBlock", "TextRun")
        }
        texts += [block["inlines"][0]["text"] for block in blocks]
    assert len(texts) == 41
    assert "[b](https://example.org) {\u200b{DATE" in texts[0]


def test_a_batch_has_a_limit_in_bytes(outbox, webhook):
    outbox.open(*["x" * 2000] * 40)
    assert max(len(json.dumps(body)) for body in webhook.bodies) <= 64_000
    assert numbers(webhook) == [*range(1, 41)]


def test_after_413_batches_are_halved_and_a_single_alert_is_cut(outbox, webhook):
    webhook.too_large = lambda body: len(body) > 2000
    outbox.open(*["short"] * 9, "long " * 5000, "short")
    assert (numbers(webhook), outbox.waiting()) == ([*range(1, 12)], {})
    assert webhook.bodies[-2]["text"].endswith("…")


def test_an_alert_that_never_fits_waits_and_holds_up_no_other(outbox, webhook):
    webhook.too_large = lambda body: b"unfit" in body
    outbox.open("unfit", "second")
    outbox.open("third")
    assert numbers(webhook) == [2, 3]
    assert "too large" in outbox.waiting()[1]


@contextmanager
def dripping(opening):
    """The port of a server whose answer never ends, and an event for the client's hanging up."""
    hung_up = threading.Event()

    def drip():
        with server.accept()[0] as connection, suppress(OSError):
            connection.sendall(opening)
            for _ in range(600):
                connection.sendall(b"x")
                time.sleep(0.05)
            return
        hung_up.set()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=drip, daemon=True).start()
        yield server.getsockname()[1], hung_up


@pytest.mark.parametrize(
    ("channel", "variable", "scheme", "opening"),
    [
        ("webhook", "SPANLIFE_WEBHOOK_URL", "http", b"HTTP/1.1 200 OK\r\nA: "),
        ("mailbox", "SPANLIFE_SMTP_URL", "smtp", b"220 "),
    ],
)
def test_the_time_limit_is_for_the_whole_exchange(
    request, outbox, monkeypatch, channel, variable, scheme, opening
):
    request.getfixturevalue(channel)
    for module in (web_request, alert_mail):
        monkeypatch.setattr(module, "TIMEOUT_S", 1)
    with dripping(opening) as (port, hung_up):
        monkeypatch.setenv(variable, f"{scheme}://127.0.0.1:{port}")
        outbox.open("first")
        assert "did not answer in time" in outbox.waiting()[1]
        assert hung_up.wait(20)


def test_a_slow_receiver_gets_the_rest_at_the_next_delivery(outbox, webhook, monkeypatch):
    monkeypatch.setattr(the_outbox, "MOST_IN_A_MESSAGE", 1)
    with monkeypatch.context() as patch:
        patch.setattr(the_outbox, "CHANNEL_S", 0.5)
        patch.setattr(webhook, "too_large", lambda _: time.sleep(0.5))
        outbox.open("first", "second", "third")
    assert outbox.waiting()[3] is None
    outbox.deliver()
    assert numbers(webhook) == [1, 2, 3]


def test_an_advisory_lock_of_the_old_name_holds_up_nothing(site, outbox, webhook):
    with database.connect(site.url) as db:
        db.execute("SELECT pg_advisory_lock(%s)", [int.from_bytes(b"outbox")])
        outbox.open("first")
    assert numbers(webhook) == [1]


@contextmanager
def alertmanager(site, port):
    """Debian's, alone and on the loopback. It would resolve an alert without an end after 1 s."""
    settings = {"route": {"receiver": "none"}, "receivers": [{"name": "none"}]}
    path = site.write("am.yaml", json.dumps(settings | {"global": {"resolve_timeout": "1s"}}))
    command = [
        programs.find("prometheus-alertmanager", "prometheus-alertmanager"),
        f"--config.file={path}",
        f"--storage.path={site.folder / 'am'}",
        f"--web.listen-address=127.0.0.1:{port}",
        "--cluster.listen-address=",
    ]
    with (
        subprocess.Popen(command, stderr=subprocess.DEVNULL) as process,
        httpx2.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as http,
    ):

        def firing():
            alerts = http.get("/api/v2/alerts").json()
            return {int(alert["labels"]["alert_id"]): alert for alert in alerts}

        try:
            for _ in site.tries():
                with suppress(httpx2.TransportError):
                    if http.get("/-/ready").is_success:
                        break
            yield firing
        finally:
            process.kill()


def test_alertmanager_fires_until_the_alert_closes_even_across_its_restart(
    site, outbox, monkeypatch
):
    port = free_port()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("SPANLIFE_WEBHOOK_FORMAT", "alertmanager")
    monkeypatch.setenv("SPANLIFE_WEBHOOK_URL", f"http://127.0.0.1:{port}")
    with alertmanager(site, port) as firing:
        outbox.open(ODD, "second")
        time.sleep(1.2)
        alert = firing()[1]
        assert alert["labels"] == {
            "alertname": "SpanlifeSilence",
            "kind": "silence",
            "severity": "warning",
            "alert_id": "1",
            "source": site.value("SELECT source FROM alerts WHERE alert_id = 1"),
        }
        assert "&lt;!channel&gt;" in alert["annotations"]["summary"]
        assert datetime.fromisoformat(alert["endsAt"]) > datetime.now(UTC) + timedelta(366)
    with alertmanager(site, port) as firing:
        assert firing() == {}
        site.rows("UPDATE spanlife.alerts SET message = 'changed' WHERE id = 2")
        outbox.deliver()
        assert {*firing()} == {1, 2}
        assert firing()[2]["annotations"]["summary"].endswith("changed")
        site.rows("UPDATE spanlife.alerts SET closed_at = now() WHERE id = 1")
        for _ in range(2):
            outbox.deliver()
            assert {*firing()} == {2}
    assert outbox.waiting() == {}
