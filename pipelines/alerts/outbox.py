"""Delivers the opening and closing of alerts: in order, at least once, and until it succeeds."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from typing import Any

from pipelines.postgres import locks
from pipelines.postgres.database import Connection
from pipelines.runtime.progress import log

MOST_IN_A_MESSAGE = 200
# An alert that is too large by itself is cut, but to no fewer characters than this.
SHORTEST_TEXT = 80
FIRST_WAIT_S, LONGEST_WAIT_S = 30, 3600
# After this time a channel starts no further message, and the rest wait for the next delivery.
CHANNEL_S = 30
OTHER_DELIVERY_S = 5
_TOO_LARGE = "the receiver refuses even a shortened message as too large"
# A channel hears of what is open, of what came and went within the last day, and of the end of
# whatever it has heard of. So one that is newly set up is not sent the whole past.
_POST = """
    INSERT INTO outbox (alert_id, event, channel)
    SELECT a.id, e.event, %(channel)s
    FROM alerts a
    CROSS JOIN LATERAL (VALUES ('opened', a.opened_at), ('closed', a.closed_at)) e (event, at)
    WHERE e.at IS NOT NULL
      AND (a.closed_at IS NULL OR a.opened_at > now() - interval '1 day'
           OR EXISTS (SELECT FROM outbox WHERE alert_id = a.id AND channel = %(channel)s))
      AND NOT EXISTS (SELECT FROM outbox
                      WHERE (alert_id, event, channel) = (a.id, e.event, %(channel)s))
    ORDER BY e.at, a.id
"""
_ENTRIES = """
    SELECT o.id AS delivery_id, o.event, a.*, o.accepted_by, o.error, o.due_at <= now() AS is_due
    FROM outbox o JOIN results.alerts a USING (alert_id)
    WHERE o.channel = %(channel)s AND {} ORDER BY o.id
"""
_WAITING = _ENTRIES.format("o.delivered_at IS NULL")
_STILL_OPEN = _ENTRIES.format("o.delivered_at IS NOT NULL AND a.closed_at IS NULL")
_ATTEMPTED = f"""
    UPDATE outbox
    SET attempts = attempts + 1, accepted_by = accepted_by || %(accepted)s::text[],
        error = coalesce(%(error)s, error),
        due_at = CASE WHEN %(error)s::text IS NULL THEN due_at ELSE now() + interval '1 second'
            * least({FIRST_WAIT_S} * 2 ^ least(attempts, 20), {LONGEST_WAIT_S}) END
    WHERE id = ANY(%(ids)s)
"""
_COMPLETE = """
    UPDATE outbox SET delivered_at = now(), error = NULL
    WHERE channel = %(channel)s AND delivered_at IS NULL AND accepted_by @> %(receivers)s::text[]
"""


class DeliveryError(Exception):
    """Its text is stored and logged, so it holds no server's address and no password."""


class TooLargeError(DeliveryError):
    """A smaller message may get through."""


@dataclass(frozen=True)
class Entry:
    """The opening or closing of an alert. One that the database does not hold has no ids."""

    delivery_id: int | None
    event: str
    alert_id: int | None
    kind: str
    bridge: str | None
    detail: str | None
    source: str | None
    message: str
    state: str
    opened_at: datetime
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None
    closed_at: datetime | None = None


@dataclass(frozen=True)
class Channel:
    """A delivery channel. One that `forgets` is sent all open alerts at every delivery.

    `send` gives entries to receivers as one message. It returns the cause for each receiver that
    refused it, or raises `DeliveryError` if none has it.
    """

    send: Callable[[Sequence[Entry], Sequence[str]], Mapping[str, str]]
    receivers: tuple[str, ...]
    forgets: bool = False


def deliver(db: Connection, channels: Mapping[str, Channel]) -> None:
    """Whoever finds another still delivering after a short wait leaves it to them."""
    with suppress(locks.BusyError), locks.held(db, ["outbox"], OTHER_DELIVERY_S):
        for name, channel in channels.items():
            _Delivery(db, name, channel).carry_out()


class _Delivery:
    """What is due on one channel. Each receiver has a queue of its own, and holds up no other."""

    def __init__(self, db: Connection, name: str, channel: Channel) -> None:
        self._db, self._name, self._channel = db, name, channel
        self._keys = {"channel": name, "receivers": list(channel.receivers)}
        self._ends_at = time.monotonic() + CHANNEL_S
        self._most_in_a_message = MOST_IN_A_MESSAGE

    def carry_out(self) -> None:
        self._db.execute(_POST, self._keys)
        # A receiver that kept refusing may have been taken off the list.
        self._db.execute(_COMPLETE, self._keys)
        waiting = self._db.execute(_WAITING, self._keys).fetchall()
        still_open = self._db.execute(_STILL_OPEN, self._keys) if self._channel.forgets else ()
        receivers_of = defaultdict(list)
        for receiver in self._channel.receivers:
            receivers_of[_due_for(receiver, waiting)].append(receiver)
        for entries, receivers in receivers_of.items():
            self._send_all(entries, receivers, self._record)
        self._send_all([*map(_entry, still_open)], self._channel.receivers, lambda *_: None)

    def _send_all(
        self,
        entries: Sequence[Entry],
        receivers: Sequence[str],
        record: Callable[[Sequence[Entry], Sequence[str], str | None], None],
    ) -> None:
        while entries and receivers and time.monotonic() < self._ends_at:
            batch, accepted, error = entries[: self._most_in_a_message], [], None
            try:
                refused = self._send(batch, receivers)
                receivers = accepted = [name for name in receivers if name not in refused]
                error = "; ".join(refused.values()) or None
            except TooLargeError:
                if len(batch) > 1:
                    self._most_in_a_message = len(batch) // 2
                    continue
                error = _TOO_LARGE
            except DeliveryError as failure:
                receivers, error = [], str(failure)
            if error:
                log.warning("Alerts were not delivered by %s, and wait: %s", self._name, error)
            record(batch, accepted, error)
            entries = entries[len(batch) :]

    def _send(self, batch: Sequence[Entry], receivers: Sequence[str]) -> Mapping[str, str]:
        """A single entry has its longest text halved until it fits."""
        while True:
            try:
                return self._channel.send(batch, receivers)
            except TooLargeError:
                texts = [item for item in asdict(batch[0]).items() if isinstance(item[1], str)]
                key, text = max(texts, key=lambda item: len(item[1]))
                if len(batch) > 1 or len(text) <= 2 * SHORTEST_TEXT:
                    raise
                halved: dict[str, Any] = {key: f"{text[: len(text) // 2]}…"}
                batch = [replace(batch[0], **halved)]

    def _record(self, batch: Sequence[Entry], accepted: Sequence[str], error: str | None) -> None:
        ids = [entry.delivery_id for entry in batch]
        with self._db.transaction():
            self._db.execute(_ATTEMPTED, {"ids": ids, "accepted": accepted, "error": error})
            self._db.execute(_COMPLETE, self._keys)


def _due_for(receiver: str, waiting: Sequence[Any]) -> tuple[Entry, ...]:
    """Nothing overtakes an entry that waits for another attempt, unless that one cannot fit."""
    queue = [row for row in waiting if receiver not in row.accepted_by]
    if any(not row.is_due and row.error != _TOO_LARGE for row in queue):
        return ()
    return tuple(_entry(row) for row in queue if row.is_due)


def _entry(row: Any) -> Entry:
    return Entry(**{field.name: getattr(row, field.name) for field in fields(Entry)})
