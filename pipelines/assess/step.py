"""The assessment step of a run. A detail gets a new assessment only if its inputs have changed."""

from collections import defaultdict
from datetime import date, datetime

import spanlife
from pipelines.assess import caveats, chain
from pipelines.assess.assessment import assess_detail
from pipelines.assess.case import Case
from pipelines.assess.evidence import Moment
from pipelines.assess.shares import Shares
from pipelines.assess.storage import keep, latest_hash
from pipelines.database import Connection
from pipelines.dynamics import frequency
from pipelines.fleet import StoredDetail, StoredFleet
from pipelines.hashing import digest
from pipelines.outcome import DetailOutcome
from pipelines.progress import Progress
from schemas.fleet.model import Fleet


def assess(
    db: Connection,
    fleet: StoredFleet,
    run_id: int,
    as_of: date | None,
    now: datetime,
    progress: Progress,
    outcome: DetailOutcome,
) -> None:
    by_source = {s.id: caveats.of_source(db, fleet.settings, s) for s in fleet.sources}
    states = {
        row.id: row for row in db.execute("SELECT id, counted_from, assessed_from FROM details")
    }
    references = defaultdict(list)
    for row in db.execute("SELECT detail_id, inputs_hash FROM reference_spectra ORDER BY since"):
        references[row.detail_id].append(row.inputs_hash)
    due, shares = [], Shares()
    of_counts: dict[str, list[str]] = {}
    for detail in outcome.sound(fleet.details):
        moment = Moment.at(detail, as_of, now)
        notes = [note for source in detail.sources.values() for note in by_source[source.id]]
        if counts := detail.sources.get("train_counts"):
            if detail.bridge.id not in of_counts:
                of_counts[detail.bridge.id] = caveats.of_counts(
                    db, fleet.settings, counts, detail.bridge
                )
            notes += of_counts[detail.bridge.id]
        if detail.bridge.dynamics and (
            detail.settings.ring_down or detail.settings.dynamic_factor == "modal"
        ):
            measured = frequency.measured_hz(db, detail.bridge.id, as_of or date.max)
            notes += frequency.disagreement(detail.bridge.dynamics, measured)
        settings = _settings_hash(fleet.settings, detail, moment, notes)
        lender = fleet.lender_of(detail)
        borrowed = lender and (lender.settings, states[lender.id].counted_from)
        state = digest(settings, states[detail.id].counted_from, references[detail.id], borrowed)
        if state != states[detail.id].assessed_from:
            due.append((detail, lender, moment, notes, settings, state))
    if due:
        progress.start("Assessing", len(due))
    for detail, lender, moment, notes, settings, state in due:
        with outcome.guard(detail), db.transaction():
            if lender and not outcome.sound([lender]):
                raise ValueError(f"it borrows the calibration of {lender.name}, which failed")
            case = Case(db, fleet.settings, detail, lender, moment)
            chain.update(db, detail, case.whole_history, case.applied or 1.0)
            inputs_hash = digest(
                settings, case.evidence.inputs_hash, case.calibration, case.history.log
            )
            if inputs_hash != latest_hash(db, detail.id):
                keep(db, run_id, inputs_hash, assess_detail(case, notes, shares))
                outcome.items += 1
            db.execute("UPDATE details SET assessed_from = %s WHERE id = %s", [state, detail.id])
        progress.advance(1)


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
