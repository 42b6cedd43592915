"""The reference step of a run: the spectrum of each period on each detail, kept by its inputs."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import groupby

from psycopg.types.json import Jsonb

from pipelines.count import series
from pipelines.count.storage import bin_lists
from pipelines.fleet.lanes import structure_hash
from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.outcome import DetailOutcome
from pipelines.postgres.database import Connection
from pipelines.reference import fit, passages, simulated
from pipelines.reference.fit import Versions
from pipelines.reference.roads import Road, version_of
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.assessment import PeriodTraffic
from schemas.fleet.model import Fleet
from schemas.fleet.reference import Period
from spanlife.spectrum import Spectrum

_COLUMNS = "inputs_hash, traffic, ranges_mpa, means_mpa, counts"
_KEEP = f"""
    INSERT INTO reference_spectra (detail_id, since, {_COLUMNS}) {{}}
    ON CONFLICT (detail_id, since) DO UPDATE
    SET ({_COLUMNS}) = ({", ".join(f"excluded.{name}" for name in _COLUMNS.split(", "))})
"""
_COPY = f"SELECT %s, %s, {_COLUMNS} FROM reference_spectra WHERE inputs_hash = %s LIMIT 1"


def simulate(
    db: Connection,
    fleet: StoredFleet,
    versions: Versions,
    progress: Progress,
    outcome: DetailOutcome,
) -> None:
    """Compute and store each stale reference spectrum, and delete those of removed periods."""
    stored: dict[int, dict[date, str]] = defaultdict(dict)
    known = "SELECT detail_id, since, inputs_hash FROM reference_spectra WHERE detail_id = ANY(%s)"
    for row in db.execute(known, [[detail.id for detail in fleet.details]]):
        stored[row.detail_id][row.since] = row.inputs_hash
    wanted: dict[int, dict[date, str]] = {}
    for detail in outcome.not_failed(fleet.details):
        with outcome.guard(detail):
            wanted[detail.id] = _hashes(fleet.settings, detail, versions)
    due = [d for d in outcome.not_failed(fleet.details) if wanted[d.id] != stored[d.id]]
    if due:
        progress.start("Simulating reference traffic", len(due))
    for _, of_bridge in groupby(due, lambda detail: detail.bridge.id):
        details = list(of_bridge)
        days = sorted({period.start for period in details[0].bridge.reference})
        for since in days:
            stale = [
                (detail, wanted[detail.id][since])
                for detail in outcome.not_failed(details)
                if wanted[detail.id].get(since) not in (None, stored[detail.id].get(since))
            ]
            advance = partial(_advance, progress, len(details) / len(days))
            _period(db, fleet.settings, versions, since, stale, advance, outcome)
        for detail in outcome.not_failed(details):
            if ended := [*stored[detail.id].keys() - wanted[detail.id].keys()]:
                db.execute(
                    "DELETE FROM reference_spectra WHERE detail_id = %s AND since = ANY(%s)",
                    [detail.id, ended],
                )


def _advance(progress: Progress, whole: float, share: float) -> None:
    progress.advance(whole * share)


def _period(
    db: Connection,
    fleet: Fleet,
    versions: Versions,
    since: date,
    stale: list[tuple[StoredDetail, str]],
    on_share: Callable[[float], None],
    outcome: DetailOutcome,
) -> None:
    """Whatever has these inputs already, on any detail or date, is copied."""
    hashes = {
        detail.id: inputs
        for detail, inputs in stale
        if not db.execute(_KEEP.format(_COPY), [detail.id, since, inputs]).rowcount
    }
    details = [detail for detail, _ in stale if detail.id in hashes]
    periods = _periods(details[0])[since] if details else []
    makers: list[list[Callable[[], tuple[PeriodTraffic, Spectrum]]]] = []
    for period in periods:
        if not period.is_random:
            makers.append([partial(passages.of_period, fleet, d, period) for d in details])
            on_share(1 / len(periods))
            continue
        with outcome.guard(*details):
            road = Road.of(details[0].bridge, period, versions)
            makers.append(simulated.of_details(road, details, lambda n: on_share(n / len(periods))))
    for index, detail in enumerate(details if len(makers) == len(periods) else ()):
        with outcome.guard(detail):
            traffics, spectra = zip(*(of_period[index]() for of_period in makers), strict=True)
            spectrum = passages.of_meeting_trains(fleet, detail, periods) or Spectrum.concatenate(
                spectra
            )
            traffic = Jsonb(PeriodTraffic.together(traffics).model_dump())
            db.execute(
                _KEEP.format("VALUES (%s, %s, %s, %s, %s, %s, %s)"),
                [
                    detail.id,
                    since,
                    hashes[detail.id],
                    traffic,
                    *bin_lists(spectrum),
                ],
            )
            outcome.items += 1


def _periods(detail: StoredDetail) -> dict[date, list[Period]]:
    periods = defaultdict(list)
    for period in detail.bridge.reference if detail.settings.is_modelled else ():
        periods[period.start].append(period)
    return periods


def _hashes(fleet: Fleet, detail: StoredDetail, versions: Versions) -> dict[date, str]:
    structure = structure_hash(detail.bridge, detail.settings)

    def inputs(period: Period) -> list[object]:
        hashed: list[object] = [period.model_dump(exclude_defaults=True, exclude={"start"})]
        hashed += [fleet.trains.get(name) for name in period.trains_per_day or {}]
        hashed += [fleet.trucks.get(name) for name in period.trucks or {}]
        if period.is_random:
            hashed.append(fit.METHOD_VERSION)
        if period.method == "analytical":
            hashed.append(detail.settings.code_check.design_life_years)
        # Older versions stored an unchecked mark with the spectra of the train types 11 and 12.
        if period.mix == "heavy" or {"en-type-11", "en-type-12"} & {*(period.trains_per_day or ())}:
            hashed.append("confirmed axles")
        if period.station:
            version = version_of(period, versions)
            hashed += [version.inputs_hash, period.station in detail.bridge.traffic_source]
        return hashed

    return {
        since: digest(series.METHOD_VERSION, structure, [inputs(period) for period in periods])
        for since, periods in _periods(detail).items()
    }
