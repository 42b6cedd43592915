"""The counting step of a run: finds the days whose spectra are stale, and counts those."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from itertools import groupby

from psycopg.types.json import Jsonb

from pipelines.count.series import METHOD_VERSION, Count, HigherRankedCoverage, Scope
from pipelines.count.stale import RANKS, StaleDay, StaleSearch, and_eve
from pipelines.count.strain.channel_settings import gap_step_mpa
from pipelines.count.truck_loads import Stations
from pipelines.fleet.lanes import structure_hash
from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.outcome import DetailOutcome
from pipelines.postgres.database import Connection
from pipelines.runtime import executor
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.fleet.model import Fleet
from spanlife.days import to_us
from spanlife.intervals import Intervals
from spanlife.plurals import counted

_SOURCES = "SELECT id, revision, counted_revision, changed_from FROM sources WHERE id = ANY(%s)"
_DETAILS = "SELECT id, counted_from, uncounted FROM details WHERE id = ANY(%s)"
_MARK = """
    UPDATE details d SET (counted_from, uncounted) = (c.state, c.uncounted)
    FROM jsonb_to_recordset(%s) AS c (id bigint, state text, uncounted text) WHERE d.id = c.id
"""


def count(
    db: Connection,
    fleet: StoredFleet,
    progress: Progress,
    outcome: DetailOutcome,
    recount: bool = False,
) -> None:
    """Count and store each stale day. With `recount`, so is every day that has records."""
    sources = {row.id: row for row in db.execute(_SOURCES, [[s.id for s in fleet.sources]])}
    now = {key: row.revision for key, row in sources.items()}
    before = {key: row.counted_revision for key, row in sources.items()}
    done = {row.id: row for row in db.execute(_DETAILS, [[d.id for d in fleet.details]])}
    stations = Stations(db)
    states = {d.id: _state(fleet.settings, d, now, stations) for d in fleet.details}
    due = [d for d in fleet.details if recount or states[d.id] != done[d.id].counted_from]
    changes = {
        d.id: {k: to_us(at) for k, s in d.sources.items() if (at := sources[s.id].changed_from)}
        for d in due
        if not (recount or done[d.id].uncounted)
        and done[d.id].counted_from == _state(fleet.settings, d, before, stations)
    }
    if due:
        progress.start("Counting cycles", len(due) * len(RANKS))
    for _, of_bridge in groupby(due, lambda detail: detail.bridge.id):
        details, search = (
            list(of_bridge),
            StaleSearch(db, fleet.settings, changes, recount, stations),
        )
        # A count that is cut short must not pass for done if the fleet file is then changed back.
        db.execute(
            "UPDATE details SET counted_from = NULL WHERE id = ANY(%s)", [[d.id for d in details]]
        )
        for kind in RANKS:
            stale = []
            for detail in outcome.not_failed(details):
                with outcome.guard(detail):
                    stale += search.stale_days(detail, kind)
            # Day by day, so that the details share each day's vehicles.
            _count_days(
                sorted(stale, key=lambda stale_day: stale_day.day), outcome, progress, len(details)
            )
        marks = [
            {
                "id": detail.id,
                "state": states[detail.id],
                "uncounted": _uncounted_assumption(search.uncountable.get(detail.id)),
            }
            for detail in outcome.not_failed(details)
        ]
        db.execute(_MARK, [Jsonb(marks)])


def _uncounted_assumption(days: list[date] | None) -> str | None:
    if not days:
        return None
    return (
        "The method of counting, or the gauge's settings or records, have changed for "
        f"{counted(len(days), 'day')} from {min(days)} to {max(days)}, whose samples retention has "
        "dropped. Such days keep their earlier count, or have none. To recount them, put their "
        "files back and lengthen the retention."
    )


def _state(
    fleet: Fleet, detail: StoredDetail, revisions: dict[int, int], stations: Stations
) -> str:
    """While this stays the same, no day of the detail can be stale."""
    vehicles: object = fleet.trains if "train_counts" in detail.sources else None
    if trucks := detail.sources.get("truck_counts"):
        vehicles = fleet.trucks, [station.samples for station in stations.of(trucks).values()]
    return digest(
        METHOD_VERSION,
        structure_hash(detail.bridge, detail.settings),
        (
            detail.bridge.timezone,
            detail.bridge.section,
            detail.settings.gauge,
            detail.settings.crossing,
            detail.settings.ring_down,
        ),
        [(source.id, source.settings, revisions[source.id]) for source in detail.sources.values()],
        vehicles,
    )


def _count_days(
    stale: list[StaleDay], outcome: DetailOutcome, progress: Progress, share: float
) -> None:
    def pieces_of_days() -> Iterator[tuple[tuple[StaleDay, Scope], Callable[[], Count]]]:
        for stale_day in stale:
            if outcome.not_failed([stale_day.detail]):
                with outcome.guard(stale_day.detail):
                    covers = {r.source: r.covered(and_eve(stale_day.day)) for r in stale_day.better}
                    better = HigherRankedCoverage(
                        Intervals.union(covers.values()), covers.get("strain", Intervals.none())
                    )
                    for scope, unit in stale_day.series.units(stale_day.day, better):
                        yield (stale_day, scope), unit

    for stale_day, results in groupby(
        executor.in_order(pieces_of_days()), lambda result: result[0][0]
    ):
        futures = [(scope, future) for (_, scope), future in results]
        # If fetching failed halfway, these are only some pieces of the day.
        if outcome.not_failed([stale_day.detail]):
            with outcome.guard(stale_day.detail):
                pieces: dict[Scope, list[Count]] = defaultdict(list)
                for scope, future in futures:
                    pieces[scope].append(future.result())
                limits = stale_day.detail.settings.gate_mpa, gap_step_mpa(stale_day.detail)
                counts = {scope: Count.joined(parts, *limits) for scope, parts in pieces.items()}
                stale_day.rows.replace(stale_day.day, stale_day.inputs_hash, counts)
                outcome.items += 1
        progress.advance(share / len(stale))
    if not stale:
        progress.advance(share)
