"""Alerts leave by webhook and e-mail. Both servers are this test's own, on the loopback."""

import os

import pytest

from tests.support.site import fleet

ODD = 'Süd <b> "x" Bcc: a@example.org'
NO_FALLS = {"damage_fall_percent": 100, "forecast_fall_percent": 100}


@pytest.fixture
def worn(site):
    """Gives the fleet a life alert, or takes it away, and runs."""

    def run(trains_per_day, limits=NO_FALLS):
        reference = [{"from": "2000-01-01", "trains_per_day": {"unit": trains_per_day}}]
        settings = fleet(bridge={"id": ODD, "carries": "rail", "reference": reference})
        site.set_fleet(settings | {"alerts": limits})
        return site.call("run")[1]

    return run


def events(body):
    return [(alert["alert_id"], alert["event"]) for alert in body["alerts"]]


def test_each_channel_hears_once_of_the_opening_and_of_the_end(worn, webhook, mailbox):
    for trains_per_day in (400, 400, 1, 1):
        worn(trains_per_day)
    assert [events(body) for body in webhook.bodies] == [[(1, "opened")], [(1, "closed")]]
    assert webhook.logins[0] == "Basic bWU6czNjcmV0"
    assert "used up" in webhook.bodies[0]["text"]
    (receivers, opened), (_, closed) = mailbox.mails
    assert receivers == ["one@example.org", "two@example.org"]
    assert opened["Subject"].startswith("[Spanlife] Opened, alert 1: Süd <b>")
    assert opened["Bcc"] is None
    assert closed.get_content().startswith("Closed, alert 1")


def test_each_fall_is_delivered_once(worn, webhook):
    for trains_per_day in (100, 80, 80, 64):
        worn(trains_per_day, {})
    assert [events(body) for body in webhook.bodies] == [
        [(1, "opened")],
        [(1, "closed"), (2, "opened")],
    ]
    assert "The damage sum fell by 20 %" in webhook.bodies[0]["text"]


@pytest.mark.parametrize("answer", [500, 302])
def test_a_refused_message_waits_longer_each_time_and_keeps_its_place(
    site, worn, webhook, mailbox, answer
):
    waiting = """SELECT attempts, error, extract(epoch FROM next_attempt_at - now()) AS wait_s
                 FROM deliveries WHERE channel = 'webhook' AND event = 'opened'"""
    webhook.answer = answer
    assert "s3cret" not in worn(400)
    [first] = site.rows(waiting)
    assert first[:2] == (1, f"the webhook answered {answer}")
    worn(1)
    assert (len(webhook.bodies), len(mailbox.mails)) == (1, 2)
    site.rows("UPDATE outbox SET due_at = now()")
    worn(1)
    assert first.wait_s <= 30 < site.rows(waiting)[0].wait_s <= 60
    webhook.answer = 200
    site.rows("UPDATE outbox SET due_at = now()")
    worn(1)
    assert events(webhook.bodies[-1]) == [(1, "opened"), (1, "closed")]
    assert site.value("SELECT count(*) FROM deliveries WHERE delivered_at IS NULL") == 0


def test_a_mail_that_is_refused_is_sent_again(site, worn, mailbox):
    mailbox.answer = "451 Try later"
    assert "the mail server answered 451" in worn(400)
    mailbox.answer = "250 OK"
    site.rows("UPDATE outbox SET due_at = now()")
    worn(400)
    assert site.rows("SELECT attempts, error FROM deliveries") == [(2, None)]


def test_a_mail_is_not_sent_in_the_clear_when_encryption_is_asked_for(
    site, worn, mailbox, monkeypatch
):
    url = os.environ["SPANLIFE_SMTP_URL"].replace("smtp://", "smtp+starttls://me:s3cret@")
    monkeypatch.setenv("SPANLIFE_SMTP_URL", url)
    assert "s3cret" not in worn(400)
    assert mailbox.mails == []
    assert "not sent" in site.value("SELECT error FROM deliveries")


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("WEBHOOK_URL", "file:///s3cret", "starts with https://"),
        ("SMTP_URL", "smtps://me:s3cret@127.0.0.1", "needs all of"),
        ("LOG_FORMAT", "s3cret", "SPANLIFE_LOG_FORMAT"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(site, monkeypatch, name, value, words):
    monkeypatch.setenv(f"SPANLIFE_{name}", value)
    errors = site.call("alerts", code=2)[1]
    assert words in errors
    assert "s3cret" not in errors
