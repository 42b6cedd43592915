"""What each kind of webhook is sent. Users' text stays text in all of them."""

import html
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from pipelines.alerts.outbox import Entry, TooLargeError
from service.console.escapes import harmless
from service.formatting import plain

# Alertmanager takes an alert for resolved once this has passed. It outlasts every schedule, so that
# a Spanlife that has stopped resolves nothing.
FIRING_FOR = timedelta(days=400)
# An alert that the database does not hold is never closed, so it has to lapse.
UNRECORDED_FIRING_FOR = timedelta(hours=2)
_CRITICAL = ("life", "overload", "overdue_run")
_ZERO_WIDTH_SPACE = "\u200b"


@dataclass(frozen=True)
class Format:
    build: Callable[[Sequence[Entry]], Any]
    most_bytes: int

    def body(self, entries: Sequence[Entry]) -> bytes:
        """Return the entries as JSON. Raises `TooLargeError` beyond the format's limit."""
        encoded = json.dumps(self.build(entries)).encode()
        if len(encoded) > self.most_bytes:
            raise TooLargeError(f"the message has {len(encoded):,} bytes")
        return encoded


def line(entry: Entry) -> str:
    """Return the entry as one line of plain text."""
    number = "" if entry.alert_id is None else f", alert {entry.alert_id}"
    return _one_line(f"{entry.event.capitalize()}{number}: {_subject(entry)}: {entry.message}")


def _subject(entry: Entry) -> str:
    if entry.bridge:
        return f"{entry.bridge}/{entry.detail}"
    return f"source {entry.source}" if entry.source else "the service"


def _one_line(text: str) -> str:
    return harmless(" ".join(text.split()))


def _chat_text(entries: Sequence[Entry]) -> str:
    """Slack reads &, < and > as markup, and chats that copy its webhook also heed a bare @all."""
    text = html.escape("\n".join(map(line, entries)), quote=False)
    return re.sub(r"(?i)@(?=(all|channel|everyone|here)\b)", f"@{_ZERO_WIDTH_SPACE}", text)


def _spanlife(entries: Sequence[Entry]) -> Any:
    alerts = [{name: plain(value) for name, value in asdict(entry).items()} for entry in entries]
    return {"text": _chat_text(entries), "alerts": alerts}


def _slack(entries: Sequence[Entry]) -> Any:
    previews = {"unfurl_links": False, "unfurl_media": False}
    return {"text": _chat_text(entries), "mrkdwn": False, **previews}


def _teams(entries: Sequence[Entry]) -> Any:
    """An Adaptive Card. A TextRun is not read as Markdown, but {{DATE(…)}} would be evaluated."""
    texts = [re.sub(r"\{(?=\{)", "{" + _ZERO_WIDTH_SPACE, line(entry)) for entry in entries]
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [
            {"type": "TextBlock", "text": "Spanlife", "weight": "bolder"},
            *(
                {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": t}]}
                for t in texts
            ),
        ],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None}
    return {"type": "message", "attachments": [attachment | {"content": card}]}


def _alertmanager(entries: Sequence[Entry]) -> Any:
    return [_as_prometheus_alert(entry) for entry in entries]


def _as_prometheus_alert(entry: Entry) -> Any:
    """Its labels are its identity, so none of them changes while it is open."""
    labels = {
        "alertname": f"Spanlife{entry.kind.title().replace('_', '')}",
        "severity": "critical" if entry.kind in _CRITICAL else "warning",
        **{key: getattr(entry, key) for key in ("kind", "alert_id", "bridge", "detail", "source")},
    }
    firing_for = UNRECORDED_FIRING_FOR if entry.alert_id is None else FIRING_FOR
    # Alertmanager's templates hand annotations to Slack as they are.
    summary = html.escape(_one_line(f"{_subject(entry)}: {entry.message}"), quote=False)
    return {
        "labels": {key: str(value) for key, value in labels.items() if value is not None},
        "annotations": {"summary": summary},
        "startsAt": entry.opened_at.isoformat(),
        "endsAt": (entry.closed_at or datetime.now(UTC) + firing_for).isoformat(),
    }


FORMATS = {
    "spanlife": Format(_spanlife, 64_000),
    # Slack cuts a text at 40,000 characters.
    "slack": Format(_slack, 30_000),
    # Teams allows 28 KB, and a workflow answers 202 before it posts. This fits even as UTF-16.
    "teams": Format(_teams, 13_000),
    "alertmanager": Format(_alertmanager, 256_000),
}
