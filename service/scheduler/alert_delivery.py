"""The delivery channels of alerts, which are a webhook and e-mail, and the heartbeat."""

from collections.abc import Sequence
from functools import partial
from urllib.parse import urlsplit

from pipelines.alerts import outbox
from pipelines.alerts.outbox import Channel, DeliveryError, Entry
from pipelines.postgres import database
from pipelines.runtime.progress import log
from schemas.mail_addresses import mailbox
from service.scheduler import alert_bodies, alert_mail, web_request
from service.settings import Settings

ALERTMANAGER_PATH = "/api/v2/alerts"
# Enough for both channels to reach their own limits, so it only ends a wait for the database.
WHOLE_DELIVERY_S = 150


def deliver(url: str) -> None:
    """Send the alerts that are due, by the delivery channels that the environment names."""
    if channels := configured(Settings()):
        with database.connect(url) as db:
            # What holds up a run must not hold up its alert for long.
            db.execute("SET lock_timeout = '3s'")
            outbox.deliver(db, channels)


def send_unrecorded(entry: Entry) -> None:
    """Try each delivery channel once, for an alert that the database cannot take."""
    for name, channel in configured(Settings()).items():
        try:
            causes = [*channel.send([entry], channel.receivers).values()]
        except DeliveryError as error:
            causes = [str(error)]
        for cause in causes:
            log.error("The alert was not delivered by %s: %s", name, cause)


def beat() -> None:
    """Tell the heartbeat's watcher of a good run. If that fails, the watcher raises the alarm."""
    if url := Settings().heartbeat_url:
        try:
            web_request.call("The heartbeat address", url.get_secret_value())
        except DeliveryError as error:
            log.warning("%s", error)


def configured(settings: Settings) -> dict[str, Channel]:
    """Return the delivery channels that the settings name."""
    channels = {}
    if settings.webhook_url:
        url, name = settings.webhook_url.get_secret_value(), settings.webhook_format
        is_alertmanager, parts = name == "alertmanager", urlsplit(url)
        if is_alertmanager and not parts.path.strip("/"):
            url = parts._replace(path=ALERTMANAGER_PATH).geturl()
        post = partial(_post, url, alert_bodies.FORMATS[name])
        channels["webhook"] = Channel(post, ("webhook",), forgets=is_alertmanager)
    if settings.smtp_url:
        addresses = dict.fromkeys(mailbox(receiver).addr_spec for receiver in settings.mail_to)
        mail = partial(alert_mail.send, settings.smtp_url.get_secret_value(), settings)
        channels["email"] = Channel(mail, tuple(addresses))
    return channels


def _post(
    url: str, body_format: alert_bodies.Format, entries: Sequence[Entry], _: Sequence[str]
) -> dict[str, str]:
    web_request.call("the webhook", url, body_format.body(entries))
    return {}
