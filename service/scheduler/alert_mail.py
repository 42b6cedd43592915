"""Alerts by e-mail."""

import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from functools import partial
from urllib.parse import SplitResult, unquote, urlsplit

from pipelines.alerts.outbox import DeliveryError, Entry, TooLargeError
from schemas.mail_addresses import mailbox
from service.scheduler.alert_bodies import line
from service.scheduler.time_limit import cause_of, hang_up, within
from service.settings import Settings

TIMEOUT_S, GOODBYE_S = 30, 1
MOST_BYTES = 256_000
LONGEST_SUBJECT = 150
_PORTS = {"smtps": 465, "smtp+starttls": 587, "smtp": 25}
_EXCEEDS_STORAGE = 552


def send(
    url: str, settings: Settings, entries: Sequence[Entry], receivers: Sequence[str]
) -> dict[str, str]:
    """Return the cause for each receiver that the server refused, after sending one mail to all."""
    servers: list[smtplib.SMTP] = []
    try:
        mail = _compose(settings, [line(entry) for entry in entries])
        refused = within(TIMEOUT_S, partial(_hand_over, urlsplit(url), mail, receivers, servers))
    except smtplib.SMTPRecipientsRefused as error:
        # After a 421 it names only those that it had come to.
        raise DeliveryError("; ".join(_causes(error.recipients).values())) from None
    except smtplib.SMTPResponseException as error:
        failure = TooLargeError if error.smtp_code == _EXCEEDS_STORAGE else DeliveryError
        raise failure(f"the mail server answered {error.smtp_code}") from None
    except (OSError, ValueError) as error:
        for server in servers:
            hang_up(server)
        raise DeliveryError(f"the mail was not sent: {cause_of(error)}") from None
    return _causes(refused)


def _compose(settings: Settings, lines: Sequence[str]) -> EmailMessage:
    text = "\n\n".join(lines)
    if len(text.encode()) > MOST_BYTES:
        raise TooLargeError(f"the mail has more than {MOST_BYTES:,} bytes")
    subject = lines[0] if len(lines) == 1 else f"{len(lines)} alerts opened or closed"
    mail = EmailMessage()
    mail["From"] = mailbox(settings.mail_from or "")
    mail["To"] = [mailbox(receiver) for receiver in settings.mail_to]
    # Python would decode an encoded word of RFC 2047, and write out any line break in it.
    mail["Subject"] = f"[Spanlife] {subject[:LONGEST_SUBJECT]}".replace("=?", "= ?")
    mail["Date"], mail["Message-ID"] = formatdate(), make_msgid(domain="spanlife")
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(text, cte="quoted-printable")
    return mail


def _hand_over(
    parts: SplitResult, mail: EmailMessage, receivers: Sequence[str], servers: list[smtplib.SMTP]
) -> dict[str, tuple[int, bytes]]:
    """Send the mail. The connection joins `servers` first, so that another thread can hang up."""
    host, context = parts.hostname or "", ssl.create_default_context()
    secure = partial(smtplib.SMTP_SSL, context=context)
    server = (secure if parts.scheme == "smtps" else smtplib.SMTP)(timeout=TIMEOUT_S)
    servers.append(server)
    # Only the constructor sets the name that the certificate must have, and it would also connect.
    server._host = host  # type: ignore[attr-defined]
    with closing(server):
        code, greeting = server.connect(host, parts.port or _PORTS[parts.scheme])
        if code != 220:
            raise smtplib.SMTPConnectError(code, greeting)
        if parts.scheme == "smtp+starttls":
            server.starttls(context=context)
        if parts.password:
            server.login(unquote(parts.username or ""), unquote(parts.password))
        refused = server.send_message(mail, to_addrs=receivers)
        # The mail is accepted, and must not be sent again for want of a goodbye.
        with suppress(OSError):
            within(GOODBYE_S, server.quit)
        hang_up(server)
    return refused


def _causes(refused: dict[str, tuple[int, bytes]]) -> dict[str, str]:
    return {to: f"the mail server answered {code} for {to}" for to, (code, _) in refused.items()}
