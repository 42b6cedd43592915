"""Computes every result again from the stored records, and says where the stored one differs.

The steps of a run do the work, in transactions that are rolled back. So nothing changes.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from pipelines import derive
from pipelines.assess.life.moment import Moment
from pipelines.fleet.step import is_applied
from pipelines.fleet.stored import StoredFleet, stored_fleet
from pipelines.outcome import Outcome
from pipelines.postgres.database import Connection, DatabaseError, run_lock
from pipelines.runtime.progress import Progress
from pipelines.upkeep.invalidate import invalidate
from pipelines.upkeep.row_diff import Difference, Rows, compared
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
            "class_spectra": ("inputs_hash",),
            "unearned_coverage": ("source", "day", "rule"),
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
            (key,),
            f"{_NAMED} {table} t USING (assessment_id) {_CHOSEN}",
            ("assessment_id",),
        )
        for table, key in (
            ("assessed_sources", "source"),
            ("observations", "source"),
            ("warnings", "code"),
        )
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
_DAYS = "SELECT count(*) FROM spectra WHERE detail_id = ANY(%(details)s) AND scope = 'observed'"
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
    """Return where recomputed results differ from the stored ones. It holds the run lock."""
    with run_lock(db):
        last = db.execute(_LAST_RUN).fetchone()
        if last is None or not is_applied(db, settings):
            raise DatabaseError("fleet.yaml has changed since the last run; run first")
        stored, verdict = stored_fleet(db, settings).only(bridges), Verdict()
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
    with _trial(db, _OF_BRIDGES, chosen, verdict):
        invalidate(db, stored, details=False)
        work = derive.Work(db, stored, last.id, last.as_of, last.started_at, Progress())
        _take_steps(work, verdict, lambda step: step.of_bridges)


def _of_details(
    db: Connection, stored: StoredFleet, last: Any, moments: dict[int, Moment], verdict: Verdict
) -> None:
    now, chosen = datetime.now(UTC), {"details": [detail.id for detail in stored.details]}
    assessed_at = {d.id: moments.get(d.id) or Moment.at(d, last.as_of, now) for d in stored.details}
    with _trial(db, _OF_DETAILS, chosen, verdict):
        invalidate(db, stored, bridges=False)
        work = derive.Work(
            db, stored, last.id, last.as_of, last.started_at, Progress(), assessed_at
        )
        counted = _take_steps(work, verdict, lambda step: step.of_details)["count"].items
        verdict.days_counted += counted
        verdict.days_taken_as_stored += db.execute(_DAYS, chosen).fetchall()[0][0] - counted
    verdict.details += len(stored.details)


def _take_steps(
    work: derive.Work, verdict: Verdict, is_wanted: Callable[[derive.Step], bool]
) -> dict[str, Outcome]:
    """The outcome of each wanted step. A failure counts as a difference."""
    outcomes: dict[str, Outcome] = {}
    for step in filter(is_wanted, derive.STEPS):
        outcomes[step.name] = outcome = work.new_outcome()
        step.do(work, outcome)
        verdict.differences += (Difference("the run", "", "", text) for text in outcome.failures)
    return outcomes


@contextmanager
def _trial(
    db: Connection, tables: list[Rows], chosen: dict[str, Any], verdict: Verdict
) -> Iterator[None]:
    with db.transaction(force_rollback=True), compared(db, tables, chosen, verdict.differences):
        yield
