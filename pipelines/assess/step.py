"""The assessment step of a run. A detail gets a new assessment only if its inputs have changed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import spanlife
from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.assessment import assess_detail
from pipelines.assess.assumptions.sources import Notes
from pipelines.assess.life import daily_damage
from pipelines.assess.life.case import Case
from pipelines.assess.life.moment import Moment
from pipelines.assess.storage import keep, latest_hash
from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.outcome import DetailOutcome
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.fleet.model import Fleet

_STATES = "SELECT id, counted_from, assessed_from, uncounted FROM details WHERE id = ANY(%s)"
_REFERENCES = """
    SELECT detail_id, inputs_hash FROM reference_spectra WHERE detail_id = ANY(%s) ORDER BY since
"""
_MARK = "UPDATE details SET assessed_from = %s WHERE id = %s"


@dataclass(frozen=True)
class _Due:
    detail: StoredDetail
    moment: Moment
    notes: list[str]
    settings_hash: str
    state: str


def assess(
    db: Connection,
    fleet: StoredFleet,
    run_id: int,
    as_of: date | None,
    now: datetime,
    progress: Progress,
    outcome: DetailOutcome,
    again_at: Mapping[int, Moment] | None = None,
) -> None:
    """With `again_at`, each detail is assessed for its own moment there, changed or not."""
    due = list(_due(db, fleet, as_of, now, outcome, again_at))
    if due:
        progress.start("Assessing", len(due))
    weights = Weights(db)
    for own in due:
        progress.advance(1)
        with outcome.guard(own.detail):
            detail, lender = own.detail, fleet.lender_of(own.detail)
            if lender and not outcome.sound([lender]):
                raise ValueError(f"it borrows the calibration of {lender.name}, which failed")
            case = Case(db, fleet.settings, detail, lender, own.moment)
            with db.transaction():
                daily_damage.update(db, detail, case.whole_history)
                inputs_hash = digest(own.settings_hash, case.inputs_hash)
                changed = bool(again_at) or inputs_hash != latest_hash(db, detail.id)
                db.execute(_MARK, [None if changed else own.state, detail.id])
            if changed:
                with db.transaction():
                    made = assess_detail(case, inputs_hash, own.notes, weights)
                    keep(db, run_id, inputs_hash, made)
                    db.execute(_MARK, [own.state, detail.id])
                outcome.items += 1


def _due(
    db: Connection,
    fleet: StoredFleet,
    as_of: date | None,
    now: datetime,
    outcome: DetailOutcome,
    again_at: Mapping[int, Moment] | None,
) -> Iterator[_Due]:
    ids, notes = [[detail.id for detail in fleet.details]], Notes(db, fleet.settings)
    states, references = {row.id: row for row in db.execute(_STATES, ids)}, defaultdict(list)
    for row in db.execute(_REFERENCES, ids):
        references[row.detail_id].append(row.inputs_hash)
    for detail in outcome.sound(fleet.details):
        moment = again_at[detail.id] if again_at else Moment.at(detail, as_of, now)
        known, lender = states[detail.id], fleet.lender_of(detail)
        own = notes.of(detail, None if moment.is_now else moment.day, known.uncounted)
        settings = _settings_hash(fleet.settings, detail, moment, own)
        borrowed = lender and (lender.settings, states[lender.id].counted_from)
        state = digest(settings, known.counted_from, references[detail.id], borrowed)
        if again_at or state != known.assessed_from:
            yield _Due(detail, moment, own, settings, state)


def _settings_hash(fleet: Fleet, detail: StoredDetail, moment: Moment, notes: list[str]) -> str:
    """It has the day but not the hour, so that time alone makes one assessment a day."""
    own = detail.settings
    return digest(
        spanlife.__version__,
        detail.bridge.model_dump(mode="json", exclude_defaults=True, exclude={"details", "name"}),
        detail.settings,
        fleet.forecast_for(detail.bridge),
        fleet.uncertainty,
        # A default that is stated is no longer an assumption.
        [
            sorted(s.model_fields_set)
            for s in (fleet.uncertainty, own.uncertainty, own.crack_growth)
            if s
        ],
        (moment.day, moment.is_now),
        notes,
    )
