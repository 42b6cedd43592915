"""The fitting step of a run: a station gets a new version of its model when one is due."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import TypeAlias

import numpy as np
from psycopg.types.json import Jsonb
from pydantic import TypeAdapter

from pipelines.fleet.stored import StoredFleet, StoredSource
from pipelines.outcome import Outcome, cause_of
from pipelines.postgres.database import Connection, scalar
from pipelines.records.station import Station
from pipelines.reference.lane_records import SILENCE_MINUTES, lane_records
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.fleet.model import Bridge, Fleet
from spanlife.days import day_bounds, day_of, days_from, to_us
from spanlife.road import fitting
from spanlife.road.fitting import LaneFit
from spanlife.road.model import Model

# Raise it with a correction that changes fitted models or simulated spectra.
METHOD_VERSION = 2
MODEL, FITS = TypeAdapter(Model), TypeAdapter(list[LaneFit])
_VERSION = "SELECT id, kind, version, inputs_hash, first_day, last_day FROM traffic_models"


class TooFewRecordsError(ValueError):
    pass


@dataclass(frozen=True, eq=False)
class Version:
    db: Connection
    id: int
    kind: str
    version: int
    inputs_hash: str
    first_day: date
    last_day: date

    @cached_property
    def model(self) -> Model:
        stored = scalar(self.db, "SELECT model FROM traffic_models WHERE id = %s", self.id)
        return MODEL.validate_python(stored)


# By station and kind. In place of a version stands why there is none.
Versions: TypeAlias = Mapping[tuple[str, str], Version | str]
# The same with each version's id, which can go to another process.
Fitted: TypeAlias = dict[tuple[str, str], int | str]


def fit_due(
    db: Connection,
    fleet: StoredFleet,
    run_id: int,
    until: date | datetime,
    progress: Progress,
    outcome: Outcome,
) -> Versions:
    """Return the models that these bridges need, fitted and put in use."""
    sources = {source.settings.id: source for source in fleet.sources}
    fitted: Fitted = {}
    for name, kinds in kinds_by_station(fleet.bridges).items():
        fitted |= fit_station(db, sources[name], kinds, run_id, until, progress, outcome)
    put_in_use(db, fleet.settings, fitted)
    return versions(db, fitted)


def kinds_by_station(bridges: Iterable[Bridge]) -> dict[str, list[str]]:
    """Return the kinds of model that these bridges need of each station."""
    periods = (period for bridge in bridges for period in bridge.reference)
    kinds: dict[str, list[str]] = {}
    for station, kind in sorted({(p.station, p.kind) for p in periods if p.station}):
        kinds.setdefault(station, []).append(kind)
    return kinds


def fit_station(
    db: Connection,
    source: StoredSource,
    kinds: Iterable[str],
    run_id: int,
    until: date | datetime,
    progress: Progress,
    outcome: Outcome,
) -> Fitted:
    """Return a station's models, or why it has none. That fails its details in the next step."""
    name = source.settings.id
    fitted: Fitted = {}
    for kind in kinds:
        try:
            fitted[name, kind] = _version(db, source, kind, run_id, until, progress, outcome).id
        except TooFewRecordsError as error:
            fitted[name, kind] = str(error)
        except Exception as error:
            fitted[name, kind] = cause = f"the model of {name} failed: {cause_of(error, db)}"
            outcome.fail(cause)
    return fitted


def put_in_use(db: Connection, fleet: Fleet, fitted: Fitted) -> None:
    """Put these models in use. Those of bridges that the run passes over stay as they are."""
    current = [model_id for model_id in fitted.values() if isinstance(model_id, int)]
    others = {(p.station, p.kind) for b in fleet.bridges for p in b.reference} - {*fitted}
    current += [version.id for key, version in in_use(db).items() if key in others]
    db.execute(
        "UPDATE traffic_models SET in_use = NOT in_use WHERE in_use <> (id = ANY(%s::bigint[]))",
        [current],
    )


def versions(db: Connection, fitted: Fitted) -> Versions:
    """Return the stored version of each fitted model, or why there is none."""

    def version(model_id: int) -> Version:
        return Version(db, *db.execute(f"{_VERSION} WHERE id = %s", [model_id]).fetchall()[0])

    return {key: version(fit) if isinstance(fit, int) else fit for key, fit in fitted.items()}


def in_use(db: Connection) -> dict[tuple[str, str], Version]:
    """Return the versions that are in use, by station and kind."""
    names = dict(
        db.execute("SELECT m.id, name FROM traffic_models m JOIN sources s ON s.id = source_id")
    )
    return {
        (names[row.id], row.kind): Version(db, *row)
        for row in db.execute(f"{_VERSION} WHERE in_use")
    }


def _version(
    db: Connection,
    source: StoredSource,
    kind: str,
    run_id: int,
    until: date | datetime,
    progress: Progress,
    outcome: Outcome,
) -> Version:
    station = Station(db, source)
    days = days_to_fit(station, until)
    key = [source.id, _inputs_hash(station, kind, days)]
    lookup = f"{_VERSION} WHERE source_id = %s AND inputs_hash = %s"
    if not db.execute(lookup, key).fetchone():
        progress.start(f"Fitting the traffic of {source.settings.id}", 1)
        model, fits = fit(station, days, kind)
        stored = MODEL.dump_python(model, mode="json"), FITS.dump_python(fits, mode="json")
        db.execute(
            """INSERT INTO traffic_models (source_id, inputs_hash, run_id, kind, first_day,
                                           last_day, model, fit, in_use, version)
               SELECT %s, %s, %s, %s, %s, %s, %s, %s, false, coalesce(max(version), 0) + 1
               FROM traffic_models WHERE source_id = %s""",
            [*key, run_id, kind, days[0], days[-1], *map(Jsonb, stored), source.id],
        )
        outcome.items += 1
    return Version(db, *db.execute(lookup, key).fetchall()[0])


def recorded_days(station: Station, until: date | datetime) -> list[date]:
    """Return the station's local days that have vehicles and are over."""
    zone = station.settings.zone or UTC
    today = day_of(to_us(until), zone) if isinstance(until, datetime) else until
    hours = station.hours_us
    days = (
        days_from(day_of(hours[0], zone), min(day_of(hours[-1], zone), today)) if len(hours) else []
    )
    starts = np.searchsorted(hours, [day_bounds(day, zone) for day in days])
    return [
        day for day, (first, end) in zip(days, starts, strict=True) if first < end and day < today
    ]


def days_to_fit(station: Station, until: date | datetime) -> list[date]:
    """They move on by `refit_days` days with records at a time, so a rebuild gives the same."""
    settings, days = station.settings.traffic_model, recorded_days(station, until)
    # Were the newest day among them, each of its files would make a new version.
    settled = (len(days) - 1) // settings.refit_days * settings.refit_days
    enough = settled >= 2 * settings.min_days
    return (days[:settled] if enough else days)[-settings.window_days :]


def fit(station: Station, days: list[date], kind: str) -> tuple[Model, list[LaneFit]]:
    """Return the model of a station's records on these days, and how each lane fits."""
    settings = station.settings
    records = lane_records(station, days) if days else []
    busiest = max(records, key=lambda record: len(record.vehicles), default=None)
    covered = busiest.covered_hours.sum() / 24 if busiest and len(busiest.vehicles) else 0.0
    # The first and the last vehicle come a little within their days.
    if covered < 0.98 * settings.traffic_model.min_days:
        raise TooFewRecordsError(
            f"the trucks of {settings.id} cover {covered:.3g} of the "
            f"{settings.traffic_model.min_days:g} days that a traffic model needs; add records, "
            "lower its traffic_model.min_days, or use model: kraus until then"
        )
    return fitting.fit(records, kind == "resampled", settings.traffic_model.truck_kn)


def _inputs_hash(station: Station, kind: str, days: list[date]) -> str:
    settings, zone = station.settings, station.settings.zone or UTC
    start, end = (day_bounds(days[0], zone)[0], day_bounds(days[-1], zone)[1]) if days else (0, 0)
    notices = [replace(n, stretches=n.stretches.within(start, end)) for n in station.notices]
    return digest(
        METHOD_VERSION,
        kind,
        (start, end, station.digests(start, end)),
        [notice for notice in notices if len(notice.stretches.starts)],
        [
            e
            for e in settings.exclude
            if e.bounds_us(zone)[0] < end and e.bounds_us(zone)[1] > start
        ],
        (settings.traffic_model.truck_kn, settings.traffic_model.min_days),
        (settings.max_silence_minutes or SILENCE_MINUTES, settings.usual_speed_kmh),
    )
