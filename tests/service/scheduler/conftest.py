"""Receivers of alerts. Each is the test's own server, on the loopback."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from service.scheduler import alert_delivery
from tests.support.proxy import free_port


@pytest.fixture
def webhook(monkeypatch):
    """It keeps the `bodies` that are posted to it, and the paths of the `beats` that it hears."""
    seen = SimpleNamespace(answer=204, too_large=lambda _: False, bodies=[], logins=[], beats=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if seen.too_large(body):
                return self.answer(413)
            seen.bodies.append(json.loads(body))
            seen.logins.append(self.headers["Authorization"])
            return self.answer(seen.answer)

        def do_GET(self):
            seen.beats.append(self.path)
            self.answer(seen.answer)

        def answer(self, code):
            self.send_response(code)
            self.send_header("Location", "/moved")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        address = f"http://me:s3cret@127.0.0.1:{server.server_port}/"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SPANLIFE_WEBHOOK_URL", address)
        monkeypatch.setenv("SPANLIFE_HEARTBEAT_URL", f"{address}beat")
        yield seen
        server.shutdown()


@pytest.fixture
def mailbox(monkeypatch):
    """It gives the receivers in `refusals` that answer, and keeps the `mails` to the others."""
    seen = SimpleNamespace(answer="250 OK", refusals={}, most_bytes=10**9, mails=[])

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
            if address not in seen.refusals:
                envelope.rcpt_tos.append(address)
            return seen.refusals.get(address, "250 OK")

        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            if len(envelope.content) > seen.most_bytes:
                return "552 Too large"
            mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
            seen.mails.append((envelope.rcpt_tos, mail))
            return seen.answer

    seen.handler = Handler()
    controller = Controller(seen.handler, "127.0.0.1", free_port(), ready_timeout=60)
    controller.start()
    monkeypatch.setenv("SPANLIFE_SMTP_URL", f"smtp://127.0.0.1:{controller.port}")
    monkeypatch.setenv("SPANLIFE_MAIL_FROM", "spanlife@example.org")
    monkeypatch.setenv("SPANLIFE_MAIL_TO", "one@example.org, two@example.org")
    yield seen
    controller.stop()


@pytest.fixture
def outbox(site):
    """Opens alerts without a run, each about a source of its own, and delivers them."""

    def open_alerts(*messages):
        site.rows(
            """WITH made AS (
                   INSERT INTO spanlife.sources (name, kind, settings, channels, temperatures)
                   SELECT gen_random_uuid(), 'wim', '{}', '{}', '{}' FROM unnest(%s::text[])
                   RETURNING id)
               INSERT INTO spanlife.alerts (kind, source_id, message)
               SELECT 'silence', id, (%s::text[])[row_number() OVER (ORDER BY id)] FROM made""",
            *[list(messages)] * 2,
        )
        deliver()

    def deliver():
        alert_delivery.deliver(site.url)

    def retry():
        site.rows("UPDATE outbox SET due_at = now()")
        deliver()

    def waiting():
        rows = site.rows("SELECT * FROM deliveries WHERE delivered_at IS NULL ORDER BY 1")
        return {row.alert_id: row.error for row in rows}

    return SimpleNamespace(open=open_alerts, deliver=deliver, retry=retry, waiting=waiting)
