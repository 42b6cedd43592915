"""The ways in which alerts leave: a webhook and e-mail."""

import base64
import json
import smtplib
import ssl
import urllib.error
import urllib.request
from collections.abc import Sequence
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from functools import partial
from http.client import HTTPException
from typing import Any
from urllib.parse import unquote, urlsplit

from pipelines.alerts import outbox
from pipelines.alerts.outbox import DeliveryError, Send
from pipelines.postgres import database
from pipelines.runtime.progress import log
from service.formatting import plain
from service.settings import Settings

TIMEOUT_S = 15


def deliver(url: str) -> None:
    """Whatever is due, on the channels that the environment names."""
    if channels := configured(Settings()):
        with database.connect(url) as db:
            outbox.deliver(db, channels)


def configured(settings: Settings) -> dict[str, Send]:
    channels: dict[str, Send] = {}
    if settings.webhook_url:
        channels["webhook"] = partial(_post, settings.webhook_url.get_secret_value())
    if settings.smtp_url:
        channels["email"] = partial(_mail, settings.smtp_url.get_secret_value(), settings)
    return channels


def _line(row: Any) -> str:
    about = f"{row.bridge}/{row.detail}" if row.bridge else row.source and f"source {row.source}"
    words = (
        f"{row.event.capitalize()}, alert {row.alert_id}: {about or 'the service'}: {row.message}"
    )
    return " ".join(words.split())


class _Stay(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the post into a GET, and its 200 would pass for a delivery."""

    def redirect_request(self, *_: Any) -> None:
        return None


def _post(url: str, rows: Sequence[Any]) -> None:
    alerts = [{name: plain(value) for name, value in row._asdict().items()} for row in rows]
    body = json.dumps({"text": "\n".join(map(_line, rows)), "alerts": alerts}).encode()
    parts, headers = urlsplit(url), {"Content-Type": "application/json", "User-Agent": "Spanlife"}
    login, _, host = parts.netloc.rpartition("@")
    if login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote(login).encode()).decode()}"
    request = urllib.request.Request(parts._replace(netloc=host).geturl(), body, headers)
    try:
        urllib.request.build_opener(_Stay).open(request, timeout=TIMEOUT_S).close()
    except urllib.error.HTTPError as error:
        error.close()
        raise DeliveryError(f"the webhook answered {error.code}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise DeliveryError(f"the webhook was not reached: {_cause(cause)}") from None


def _mail(url: str, settings: Settings, rows: Sequence[Any]) -> None:
    parts, lines = urlsplit(url), [_line(row) for row in rows]
    host, context = parts.hostname or "", ssl.create_default_context()
    try:
        mail = EmailMessage()
        mail["From"], mail["To"] = settings.mail_from or "", ", ".join(settings.mail_to)
        subject = lines[0][:150] if len(lines) == 1 else f"{len(lines)} alerts opened or closed"
        mail["Subject"], mail["Date"] = f"[Spanlife] {subject}", formatdate()
        mail["Message-ID"], mail["Auto-Submitted"] = make_msgid(domain="spanlife"), "auto-generated"
        mail.set_content("\n\n".join(lines), cte="quoted-printable")
        port = parts.port or {"smtps": 465, "smtp+starttls": 587, "smtp": 25}[parts.scheme]
        secure = partial(smtplib.SMTP_SSL, context=context)
        connect: Any = secure if parts.scheme == "smtps" else smtplib.SMTP
        with connect(host, port, timeout=TIMEOUT_S) as server:
            if parts.scheme == "smtp+starttls":
                server.starttls(context=context)
            if parts.password:
                server.login(unquote(parts.username or ""), unquote(parts.password))
            refused = server.send_message(mail)
    except smtplib.SMTPResponseException as error:
        raise DeliveryError(f"the mail server answered {error.smtp_code}") from None
    except (OSError, ValueError) as error:
        raise DeliveryError(f"the mail was not sent: {_cause(error)}") from None
    if refused:
        # The others have it, and would get it again with every attempt.
        log.warning("The mail server refused the alerts for %s", ", ".join(refused))


def _cause(error: object) -> str:
    return getattr(error, "strerror", None) or type(error).__name__
