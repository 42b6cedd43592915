"""Falls in a detail's damage or rate. Each lengthens its life, so someone should check the cause.

A fall between two assessments is an event, and the next assessment no longer shows it. Its alert
therefore keeps both assessments, and holds for `fall_days` unless the figure comes back.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import spanlife
from pipelines.alerts.condition import NEGLIGIBLE_YEARS, Condition
from pipelines.postgres.database import Connection
from schemas.fleet.alerts import Alerts
from spanlife.trend import EARLIER, WEEK

# A damage sum below this share of the limit is too small to fall.
NEGLIGIBLE_SHARE = 0.001
# The events that are meant to lower the rate.
_WORKS = ("strengthening", "treatment", "repair", "replacement")

# The assessment before is the last whose run checked the alerts, so a run that died hides no fall.
_COMPARED = """
    SELECT d.detail_id, latest.id AS latest_id, before.id AS before_id
    FROM active_details d
    CROSS JOIN LATERAL (
        SELECT id, as_of FROM assessments
        WHERE detail_id = d.detail_id AND run_id NOT IN (TABLE backward_runs)
        ORDER BY id DESC LIMIT 1) AS latest
    LEFT JOIN LATERAL (
        SELECT id FROM assessments a
        WHERE detail_id = d.detail_id AND id < latest.id AND as_of <= latest.as_of
          AND run_id NOT IN (TABLE backward_runs)
          AND (SELECT status FROM run_steps WHERE run_id = a.run_id AND step = 'alerts')
              = 'succeeded'
        ORDER BY id DESC LIMIT 1) AS before ON true
"""
# By the clock and not by the assessment date, since the days are those in which people can see it.
_HELD = """
    SELECT detail_id, kind, fell_from_id, fell_to_id FROM alerts
    WHERE closed_at IS NULL AND fell_from_id IS NOT NULL
      AND opened_at > now() - %s * interval '1 day'
"""
_REPORTED = "SELECT kind, fell_from_id FROM alerts WHERE fell_from_id = ANY(%s)"
_ASSESSMENTS = """
    SELECT id, as_of, software_version, damage, damage_limit, damage_per_year, movement,
           week_damage_per_year, earlier_damage_per_year, workings -> 'log' AS log
    FROM assessments WHERE id = ANY(%s)
"""


@dataclass(frozen=True)
class _Watched:
    """A column of `assessments` whose fall opens an alert, unless a new event accounts for it."""

    kind: str
    column: str
    words: str
    percent: float
    negligible_share: float
    expected_after: tuple[str, ...]

    def fell(self, before: Any, after: Any) -> bool:
        old, new = getattr(before, self.column), getattr(after, self.column)
        if old is None or new is None or old < self.negligible_share * before.damage_limit:
            return False
        new_events = _events(after, self.expected_after) - _events(before, self.expected_after)
        return new < old * (1 - self.percent / 100) and not new_events

    def is_back(self, before: Any, latest: Any) -> bool:
        """Within half the threshold, so that a figure close to the threshold does not close it."""
        old, new = getattr(before, self.column), getattr(latest, self.column)
        return new is not None and new >= old * (1 - self.percent / 200)

    def message(self, before: Any, after: Any) -> str:
        old, new = getattr(before, self.column), getattr(after, self.column)
        sentences = [
            f"{self.words} fell by {100 * (1 - new / old):.0f} %, from {old:.3g} as of "
            f"{before.as_of} to {new:.3g} as of {after.as_of}."
        ]
        if after.movement:
            sentences.append(after.movement)
        if before.software_version != after.software_version:
            sentences.append(
                f"The earlier figure is from Spanlife {before.software_version}, and the "
                "changelog says which figures the upgrade moves."
            )
        return " ".join([*sentences, "Check the cause before you rely on the lower figure."])


def of_fleet(db: Connection, limits: Alerts) -> Iterator[Condition]:
    """Return the falls that are new, or whose alerts still hold."""
    compared = db.execute(_COMPARED).fetchall()
    held = {(row.detail_id, row.kind): row for row in db.execute(_HELD, [limits.fall_days])}
    before_ids = [row.before_id for row in compared if row.before_id]
    reported = {tuple(row) for row in db.execute(_REPORTED, [before_ids])}
    ids = [*before_ids, *(row.latest_id for row in compared)]
    ids += [side_id for row in held.values() for side_id in (row.fell_from_id, row.fell_to_id)]
    assessments = {row.id: row for row in db.execute(_ASSESSMENTS, [ids])}

    def fall_of(watched: _Watched, row: Any) -> tuple[Any, Any] | None:
        """The assessments on either side of a new fall, or of one whose alert still holds."""
        before, latest = assessments.get(row.before_id), assessments[row.latest_id]
        # A fall between two assessments of an earlier release is no news.
        is_news = latest.software_version == spanlife.__version__
        is_news &= (watched.kind, row.before_id) not in reported
        if before and is_news and watched.fell(before, latest):
            return before, latest
        alert = held.get((row.detail_id, watched.kind))
        if alert and not watched.is_back(assessments[alert.fell_from_id], latest):
            return assessments[alert.fell_from_id], assessments[alert.fell_to_id]
        return None

    for watched in _watched(limits):
        for row in compared:
            fall = fall_of(watched, row)
            sentences: list[str] = []
            if watched.kind == "rate_fall":
                sentences += _quiet_week(assessments[row.latest_id], limits)
            if fall:
                sentences.append(watched.message(*fall))
            if sentences:
                from_id, to_id = (fall[0].id, fall[1].id) if fall else (None, None)
                message = " ".join(sentences)
                yield Condition(watched.kind, message, row.detail_id, None, from_id, to_id)


def _watched(limits: Alerts) -> list[_Watched]:
    return [
        _Watched(
            kind="damage_fall",
            column="damage",
            words="The damage sum",
            percent=limits.damage_fall_percent,
            negligible_share=NEGLIGIBLE_SHARE,
            expected_after=("replacement",),
        ),
        _Watched(
            kind="rate_fall",
            column="damage_per_year",
            words="The forecast damage per year",
            percent=limits.forecast_fall_percent,
            negligible_share=1 / NEGLIGIBLE_YEARS,
            expected_after=_WORKS,
        ),
    ]


def _quiet_week(latest: Any, limits: Alerts) -> Iterator[str]:
    week, earlier = latest.week_damage_per_year, latest.earlier_damage_per_year
    if week is None or earlier is None or earlier * NEGLIGIBLE_YEARS < latest.damage_limit:
        return
    if any(day > latest.as_of - WEEK - EARLIER for day, _ in _events(latest, _WORKS)):
        return
    if week < earlier * (1 - limits.rate_fall_percent / 100):
        yield (
            f"The damage rate of the last 7 days is {week:.3g} a year, down from {earlier:.3g} in "
            "the weeks before. Check whether the traffic fell or a sensor failed."
        )


def _events(assessment: Any, kinds: tuple[str, ...]) -> set[tuple[date, str]]:
    return {
        (date.fromisoformat(entry["date"]), entry["event"])
        for entry in assessment.log
        if entry["event"] in kinds
    }
