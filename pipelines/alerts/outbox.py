"""Delivers the opening and closing of alerts: in order, at least once, and until it succeeds."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from pipelines.postgres.database import Connection, scalar
from pipelines.runtime.progress import log

# Sends some rows of `_DUE` as one message, or raises `DeliveryError`.
Send: TypeAlias = Callable[[Sequence[Any]], None]

MOST_IN_A_MESSAGE = 200
FIRST_WAIT_S, LONGEST_WAIT_S = 30, 3600
# "outbox" in ASCII.
_LOCK = int.from_bytes(b"outbox")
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
# Nothing overtakes a message that waits for another attempt.
_DUE = f"""
    SELECT o.id AS delivery_id, o.event, a.*
    FROM outbox o JOIN results.alerts a USING (alert_id)
    WHERE o.channel = %(channel)s AND o.delivered_at IS NULL AND NOT EXISTS (
        SELECT FROM outbox WHERE channel = %(channel)s AND delivered_at IS NULL AND due_at > now())
    ORDER BY o.id LIMIT {MOST_IN_A_MESSAGE}
"""
_ATTEMPTED = f"""
    UPDATE outbox
    SET attempts = attempts + 1, error = %(error)s,
        delivered_at = CASE WHEN %(error)s::text IS NULL THEN now() END,
        due_at = now() + least({FIRST_WAIT_S} * 2 ^ least(attempts, 20), {LONGEST_WAIT_S})
            * interval '1 second'
    WHERE id = ANY(%(ids)s)
"""


class DeliveryError(Exception):
    """Its text is stored and logged, so it holds no address and no password."""


def deliver(db: Connection, channels: Mapping[str, Send]) -> None:
    """Whoever comes second while another is delivering leaves it to them."""
    if not channels or not scalar(db, "SELECT pg_try_advisory_lock(%s)", _LOCK):
        return
    try:
        for channel, send in channels.items():
            db.execute(_POST, {"channel": channel})
            while due := db.execute(_DUE, {"channel": channel}).fetchall():
                error = None
                try:
                    send(due)
                except DeliveryError as failure:
                    error = str(failure)
                    log.warning("Alerts were not delivered by %s, and wait: %s", channel, error)
                db.execute(_ATTEMPTED, {"error": error, "ids": [row.delivery_id for row in due]})
    finally:
        if not db.closed:
            db.execute("SELECT pg_advisory_unlock(%s)", [_LOCK])
