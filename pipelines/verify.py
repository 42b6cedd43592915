"""Computes every result again from the stored records, and says where the stored one differs.

The steps of a run do the work, in transactions that are rolled back. So nothing changes.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from pipelines import derived, fleet
from pipelines.assess.evidence import Moment
from pipelines.assess.step import assess
from pipelines.database import Connection, DatabaseError, run_lock
from pipelines.differences import Difference, Rows, compared
from pipelines.dynamics import step as dynamics
from pipelines.fleet import StoredFleet
from pipelines.outcome import DetailOutcome, Outcome
from pipelines.progress import Progress
from pipelines.spectra.step import count
from pipelines.traffic import models
from pipelines.traffic.step import simulate
from schemas.fleet.model import Fleet
from spanlife.days import to_us

_DAY = ("source", "scope", "day")
_NAMED = "SELECT d.bridge || '/' || d.detail AS of, t.* FROM active_details d JOIN"
_CHOSEN = "WHERE d.detail_id = ANY(%(details)s)"
_OF_DETAILS = [
    *(
        Rows(table, key, f"{_NAMED} {table} t USING (detail_id) {_CHOSEN}", ignored=("id",))
        for table, key in {
            "spectra": _DAY,
            "findings": (*_DAY, "rule", "note"),
            "passages": ("peak_at",),
            "ring_downs": ("started_at",),
            "day_damage": _DAY,
            "reference_spectra": ("since",),
            "ledger_days": ("day", "source"),
            "outlooks": (),
            "compared_spectra": ("source",),
            "damage_shares": ("source", "vehicle"),
        }.items()
    ),
    Rows(
        "assessments",
        (),
        f"{_NAMED} assessments t ON t.id = d.assessment_id {_CHOSEN}",
        ignored=("id", "run_id", "software_version", "basis_hash"),
    ),
    *(
        Rows(
            table,
            ("source",),
            f"{_NAMED} {table} t USING (assessment_id) {_CHOSEN}",
            ("assessment_id",),
        )
        for table in ("assessed_sources", "observations")
    ),
]
_OF_BRIDGES = [
    Rows(
        "dynamic_checks",
        (),
        """SELECT b.name AS of, t.* FROM bridges b JOIN dynamic_checks t ON t.bridge_id = b.id
           WHERE b.name = ANY(%(bridges)s)""",
    ),
    Rows(
        "traffic_models",
        ("kind",),
        """SELECT s.name AS of, t.* FROM sources s JOIN traffic_models t ON t.source_id = s.id
           WHERE in_use AND s.name = ANY(%(stations)s)""",
        ignored=("id", "run_id", "version"),
    ),
]
_MOMENTS = """
    SELECT d.detail_id, a.as_of, a.assessed_until, r.as_of IS NULL AS is_now
    FROM active_details d
    JOIN assessments a ON a.id = d.assessment_id JOIN runs r ON r.id = a.run_id
"""
_LAST_RUN = """
    SELECT r.id, as_of, s.started_at FROM runs r JOIN run_steps s ON s.run_id = r.id
    WHERE step = 'count' ORDER BY id DESC LIMIT 1
"""


@dataclass
class Verdict:
    details: int = 0
    days_counted: int = 0
    days_taken_as_stored: int = 0
    differences: list[Difference] = field(default_factory=list)


def verify(
    db: Connection, settings: Fleet, bridges: Collection[str], progress: Progress
) -> Verdict:
    """No run can work meanwhile."""
    with run_lock(db):
        last = db.execute(_LAST_RUN).fetchone()
        if last is None or not fleet.is_applied(db, settings):
            raise DatabaseError("fleet.yaml has changed since the last run; run first")
        stored, verdict = fleet.stored(db, settings).only(bridges), Verdict()
        _of_bridges(db, stored, last, verdict)
        moments = {
            row.detail_id: Moment(row.as_of, to_us(row.assessed_until), row.is_now)
            for row in db.execute(_MOMENTS)
        }
        progress.start("Verifying", len(stored.bridges))
        for bridge in stored.bridges:
            _of_details(db, stored.only([bridge.id]), last, moments, verdict)
            progress.advance(1)
    return verdict


def _of_bridges(db: Connection, stored: StoredFleet, last: Any, verdict: Verdict) -> None:
    chosen = {
        "bridges": [bridge.id for bridge in stored.bridges],
        "stations": [p.station for b in stored.bridges for p in b.reference if p.station],
    }
    with _trial(db, _OF_BRIDGES, chosen, verdict, outcome := Outcome()):
        derived.distrust(db, stored, details=False)
        dynamics.check(db, stored, last.as_of, Progress(), outcome)
        models.fit_due(db, stored, last.id, last.as_of or last.started_at, Progress(), outcome)


def _of_details(
    db: Connection, stored: StoredFleet, last: Any, moments: dict[int, Moment], verdict: Verdict
) -> None:
    as_of: date | None = last.as_of
    now, chosen = datetime.now(UTC), {"details": [detail.id for detail in stored.details]}
    own = {d.id: moments.get(d.id) or Moment.at(d, as_of, now) for d in stored.details}
    outcome = DetailOutcome(db=db, problems={})
    with _trial(db, _OF_DETAILS, chosen, verdict, outcome):
        derived.distrust(db, stored, bridges=False)
        count(db, stored, Progress(), outcome, anew=True)
        days = (
            "SELECT count(*) FROM spectra WHERE detail_id = ANY(%(details)s) AND scope = 'observed'"
        )
        verdict.days_counted += outcome.items
        verdict.days_taken_as_stored += db.execute(days, chosen).fetchall()[0][0] - outcome.items
        versions = models.fit_due(
            db, stored, last.id, as_of or last.started_at, Progress(), outcome
        )
        simulate(db, stored, versions, Progress(), outcome)
        assess(db, stored, last.id, as_of, now, Progress(), outcome, again_at=own)
    verdict.details += len(stored.details)


@contextmanager
def _trial(
    db: Connection, tables: list[Rows], chosen: dict[str, Any], verdict: Verdict, outcome: Outcome
) -> Iterator[None]:
    with db.transaction(force_rollback=True), compared(db, tables, chosen, verdict.differences):
        yield
    verdict.differences += (Difference("the run", "", "", words) for words in outcome.failures)
