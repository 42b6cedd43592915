"""The assessment step of a run. A detail gets a new assessment only if its inputs have changed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

import spanlife
from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.assessment import assess_detail
from pipelines.assess.assumptions.sources import Notes
from pipelines.assess.life import daily_damage
from pipelines.assess.life.case import Case
from pipelines.assess.life.moment import Moment
from pipelines.assess.life.shared import Shared
from pipelines.assess.storage import keep
from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.outcome import DetailOutcome
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.fleet.model import DESCRIPTIVE_KEYS, Fleet

_STATES = """
    SELECT id, counted_from, assessed_from, uncounted,
           (SELECT inputs_hash FROM assessments WHERE detail_id = d.id ORDER BY id DESC LIMIT 1)
               AS latest_hash
    FROM details d WHERE id = ANY(%s)
"""
_REFERENCES = """
    SELECT detail_id, inputs_hash FROM reference_spectra WHERE detail_id = ANY(%s) ORDER BY since
"""
# Waiting for the disk would only save assessing a detail again after a power cut.
_MARK = """
    UPDATE details SET assessed_from = %s WHERE id = %s
    RETURNING set_config('synchronous_commit', 'off', true)
"""


@dataclass(frozen=True)
class _Due:
    """`latest_hash` is that of its latest assessment, unless a new one is made regardless."""

    detail: StoredDetail
    moment: Moment
    notes: list[str]
    settings_hash: str
    state: str
    latest_hash: str | None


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
    """Assess each detail whose inputs have changed.

    With `again_at`, each detail is assessed for its own moment there, changed or not.
    """
    due = list(_due(db, fleet, as_of, now, outcome, again_at))
    if due:
        progress.start("Assessing", len(due))
    weights = Weights(db)
    for _, of_bridge in groupby(due, lambda item: item.detail.bridge.id):
        shared = Shared(db)
        for item in of_bridge:
            progress.advance(1)
            with outcome.guard(item.detail):
                lender = fleet.lender_of(item.detail)
                if lender and not outcome.not_failed([lender]):
                    raise ValueError(f"it borrows the calibration of {lender.name}, which failed")
                case = Case(db, fleet.settings, item.detail, lender, item.moment, shared)
                outcome.items += _bring_up_to_date(case, item, run_id, weights)


def _bring_up_to_date(case: Case, due: _Due, run_id: int, weights: Weights) -> bool:
    """Update the damage of a detail's days, and say whether that took a new assessment."""
    with case.db.transaction():
        daily_damage.update(case.db, case.detail, case.whole_history)
        inputs_hash = digest(due.settings_hash, case.inputs_hash)
        if is_new := inputs_hash != due.latest_hash:
            keep(case.db, run_id, inputs_hash, assess_detail(case, inputs_hash, due.notes, weights))
        case.db.execute(_MARK, [due.state, case.detail.id])
    return is_new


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
    for detail in outcome.not_failed(fleet.details):
        moment = again_at[detail.id] if again_at else Moment.at(detail, as_of, now)
        known, lender = states[detail.id], fleet.lender_of(detail)
        sentences = notes.of(detail, None if moment.is_now else moment.day, known.uncounted)
        settings = _settings_hash(fleet.settings, detail, moment, sentences)
        borrowed = lender and (lender.settings, states[lender.id].counted_from)
        state = digest(settings, known.counted_from, references[detail.id], borrowed)
        if again_at or state != known.assessed_from:
            yield _Due(
                detail, moment, sentences, settings, state, None if again_at else known.latest_hash
            )


def _settings_hash(fleet: Fleet, detail: StoredDetail, moment: Moment, notes: list[str]) -> str:
    """It has the day but not the hour, so that time alone makes one assessment a day."""
    settings = detail.settings
    return digest(
        spanlife.__version__,
        detail.bridge.model_dump(
            mode="json", exclude_defaults=True, exclude={"details", "name", *DESCRIPTIVE_KEYS}
        ),
        detail.settings,
        fleet.forecast_for(detail.bridge),
        fleet.uncertainty,
        # A default that is stated is no longer an assumption.
        [
            sorted(s.model_fields_set)
            for s in (
                fleet.uncertainty,
                settings.uncertainty,
                settings.crack_growth,
                settings.code_check,
            )
            if s
        ],
        (moment.day, moment.is_now),
        notes,
    )
