"""Measured against modelled stress, from the days on which a gauge and traffic records overlap."""

from collections.abc import Sequence
from datetime import date
from math import prod
from typing import Any

from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from schemas.assessment import Calibration
from spanlife import calibration
from spanlife.calibration import POWER, Factor

_PAIRS = "SELECT * FROM paired_days WHERE detail_id = %s AND day < %s ORDER BY day"
WINDOW_DAYS, EARLY_DAYS, LATE_DAYS = 365, 14, 7


def calibration_of(db: Connection, detail: StoredDetail, before: date) -> Calibration | None:
    """`applied` is the factor that it offers, to this detail and to those that borrow it."""
    if not (detail.settings.gauge and detail.settings.is_modelled):
        return None
    rows = db.execute(_PAIRS, [detail.id, before]).fetchall()
    # Weighed traffic is the better model, and the two cannot be mixed.
    source = "wim" if any(row.source == "wim" for row in rows) else "train_counts"
    rows = [row for row in rows if row.source == source]
    whole = _factor(detail, rows[-WINDOW_DAYS:])
    if whole is None:
        return None
    rebuilt = (
        e.date
        for e in detail.settings.history
        if e.event in ("repair", "replacement", "strengthening")
    )
    since = max((day for day in rebuilt if day <= before), default=date.min)
    unchanged = [row for row in rows if row.day >= since]
    early = _factor(detail, unchanged[:-LATE_DAYS][:EARLY_DAYS])
    late = _factor(detail, unchanged[-LATE_DAYS:])
    threshold = detail.settings.drift_percent / 100
    value, change, drifts = calibration.to_apply(whole, early, late, threshold)
    return Calibration(
        detail=detail.settings.id,
        source=source,
        days=whole.days,
        factor=whole.value,
        low=whole.low,
        high=whole.high,
        log_error=whole.log_error,
        drift_percent=None if change is None else 100 * change,
        drifts=drifts,
        # Rounded, so that one more day seldom has every past day rated anew.
        applied=value and round(value, 3),
    )


def _factor(detail: StoredDetail, rows: Sequence[Any]) -> Factor | None:
    changes = [e for e in detail.settings.history if e.event == "strengthening"]
    modelled = [
        row.modelled * prod(e.stress_factor for e in changes if e.date <= row.day) ** POWER
        for row in rows
    ]
    return calibration.estimate([row.measured for row in rows], modelled)
