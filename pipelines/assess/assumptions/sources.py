"""What is known to be wrong with, or missing from, a source's records, in words."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from pipelines.dynamics import frequency
from pipelines.fleet.stored import StoredDetail, StoredSource
from pipelines.postgres.database import Connection, scalar
from pipelines.records import deliveries
from pipelines.records.read_settings import reading_hash
from pipelines.records.station import Station
from pipelines.records.timetable import section_of, sections
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.sources import TrainCountSource
from schemas.suggestions import suggest
from spanlife._tables import unchecked
from spanlife.activity import MINUTE_US
from spanlife.days import DAY_US, HOUR_US
from spanlife.plurals import counted

MOST_NAMED = 10
_UNCHECKED_LAYOUTS = {
    "caltrans": "Caltrans",
    "dewesoft_text": "Dewesoft's text export",
    "fhwa_2001": "the FHWA's Traffic Monitoring Guide of 2001",
    "ird": "IRD",
    "kyowa": "Kyowa",
    "sensorconnect": "SensorConnect",
}
_TICKS = {MINUTE_US: "the minute", HOUR_US: "the hour", DAY_US: "the day"}
_FILES = """
    SELECT count(*) FILTER (WHERE status <> 'duplicate' AND reason IS NOT NULL
                              AND replaced_at IS NULL) AS unread,
           count(*) FILTER (
               WHERE accepted > 0 AND split_part(reading_hash, '/', 1) <> split_part(%s, '/', 1)
           ) AS outdated,
           coalesce(sum(quarantined) FILTER (WHERE replaced_at IS NULL), 0) AS quarantined,
           count(unfinished) FILTER (WHERE replaced_at IS NULL) AS unfinished,
           array_agg(DISTINCT format) FILTER (WHERE accepted > 0) AS formats
    FROM files WHERE source_id = %s AND withdrawn_at IS NULL AND copy_of IS NULL
"""
_WITHOUT_SPEED = "SELECT sum(suspect_speeds - to_the_hour) FROM vehicle_hours WHERE source_id = %s"
_DRIFTS = """
    SELECT direction, lane, count(*) AS days, max(day) AS latest,
           (array_agg(drift_percent ORDER BY day DESC))[1] AS percent
    FROM results.steer_axles WHERE source = %s AND warning GROUP BY 1, 2 ORDER BY 1, 2
"""
_OF_BRIDGE = "source_id = %(source)s AND section IN ('', %(section)s)"
_COUNTS = f"""
    SELECT array_agg(DISTINCT train) AS trains, bool_or(track = '') AS untracked,
           bool_or(tonnes IS NOT NULL) AS weighed, max(days) AS longest,
           count(DISTINCT (least(days, 28), days > 31, passed_at IS NULL)) AS periods,
           count(*) > count(DISTINCT (section, day, days, passed_at, track, direction, train))
               AS added,
           (SELECT count(*) FROM train_counts WHERE {_OF_BRIDGE} AND fate = 'superseded')
               AS corrected
    FROM train_counts WHERE {_OF_BRIDGE} AND fate = 'standing'
"""
_IMPLAUSIBLE = """
    SELECT coalesce(sum(v.failed), 0) FROM validations v JOIN files f ON f.id = v.file_id
    WHERE f.source_id = %s AND f.replaced_at IS NULL AND v.run_id = f.run_id
      AND f.withdrawn_at IS NULL AND f.copy_of IS NULL
      AND v.rule IN ('speed_is_plausible', 'tonnes_are_plausible')
"""


def of_source(db: Connection, fleet: Fleet, source: StoredSource) -> list[str]:
    [files] = db.execute(_FILES, [reading_hash(fleet, source), source.id]).fetchall()
    tallies: list[tuple[int | None, str, str]] = [
        (files.unread, "file", "not read; see results.ingested_files"),
        (files.quarantined, "row", "in quarantine and left out; see results.quarantine"),
        (files.unfinished, "last line", "left until whole; see results.ingested_files"),
        (files.outdated, "file", "read under earlier settings and not read again since"),
    ]
    notes = []
    if source.settings.kind == "wim":
        tallies += [
            (
                scalar(db, _WITHOUT_SPEED, source.id),
                "vehicle",
                "given the lane's usual speed, for want of a plausible one",
            ),
            *_coarse_times(Station(db, source)),
        ]
        notes = [_drift(source, row) for row in db.execute(_DRIFTS, [source.settings.id])]
    if source.settings.kind == "train_counts":
        implausible = scalar(db, _IMPLAUSIBLE, source.id)
        tallies.append(
            (implausible, "implausible speed or tonnage value", "replaced by the train type's own")
        )
    if (
        source.settings.kind == "strain"
        and source.settings.triggered
        and files.unread + files.quarantined
    ):
        notes.append(
            f"Source {source.settings.id} is triggered, so a record with an unreadable timestamp "
            "is treated as a period with no traffic. The damage may be higher."
        )
    notes += [
        f"Source {source.settings.id} has files in the layout of {name}, which has not been "
        "checked against that system's own description."
        for file_format, name in _UNCHECKED_LAYOUTS.items()
        if file_format in (files.formats or ())
    ]
    return _numbered(source, tallies) + notes + _of_deliveries(db, source)


def _coarse_times(station: Station) -> Iterator[tuple[int, str, str]]:
    for tick_us, vehicles in station.coarse_vehicles.items():
        tick = _TICKS.get(tick_us, f"{tick_us // MINUTE_US} minutes")
        yield (
            vehicles,
            "vehicle",
            f"timed only to {tick}, and so crossing alone. Meetings of vehicles are not seen, "
            "so the damage may be higher where several fit on the influence line",
        )


def _of_deliveries(db: Connection, source: StoredSource) -> list[str]:
    withdrawn = [f"{path} ({reason})" for path, reason in deliveries.withdrawn(db, source.id)]
    return [
        f"Source {source.settings.id}: {action} {', '.join(names[:MOST_NAMED])}"
        + (f" and {len(names) - MOST_NAMED:,} more." if len(names) > MOST_NAMED else ".")
        for action, names in (
            ("the engineer has withdrawn", withdrawn),
            ("later content has corrected the records of", deliveries.corrected(db, source.id)),
        )
        if names
    ]


def of_counts(db: Connection, fleet: Fleet, source: StoredSource, bridge: Bridge) -> list[str]:
    """Return what is assumed of the counts that are this bridge's."""
    [counts] = db.execute(_COUNTS, {"source": source.id, "section": section_of(bridge)}).fetchall()
    notes, kind = [], "class"
    if source.settings.kind == "train_counts":
        notes, kind = [*_of_trains(fleet, source.settings, bridge, counts)], "train type"
        if not counts.trains and (known := sections(db, source.id)):
            notes.append(
                f"Source {source.settings.id} has no count for the section '{section_of(bridge)}'. "
                f"Set the bridge's section; {suggest(section_of(bridge), known)}"
            )
    if (counts.longest or 0) > 1:
        notes.append("A count for a month or a year is spread evenly over its days.")
    if counts.added:
        notes.append(
            f"Counts for one period and {kind} are added up where a column that is not read, "
            "such as the operator, tells them apart."
        )
    if counts.periods > 1:
        notes.append(f"Where a {kind} is counted for periods of two lengths, the shorter stands.")
    corrected = (
        counts.corrected,
        "count",
        f"replaced by a later one for the same period and {kind}",
    )
    return notes + _numbered(source, [corrected])


def _of_trains(
    fleet: Fleet, source: TrainCountSource, bridge: Bridge, counts: Any
) -> Iterator[str]:
    mixes = fleet.trains_counted_by(source)
    trains = {train for name in counts.trains or () for train, _ in mixes.get(name, ())}
    yield from sorted({unchecked(t.unchecked, "EN 1991-2") for t in trains if t.unchecked})
    if counts.untracked and len(bridge.tracks) > 1:
        yield "Counts that name no track are put on the one that loads the detail most."
    if counts.weighed:
        scaled = source.tonnes_scale.replace("_", " ")
        yield f"The {scaled} of each train type are scaled to the reported gross tonnes."


def _numbered(source: StoredSource, tallies: list[tuple[int | None, str, str]]) -> list[str]:
    return [
        f"Source {source.settings.id}: {counted(number, noun)} {fault}."
        for number, noun, fault in tallies
        if number
    ]


def _drift(source: StoredSource, row: Any) -> str:
    names = (f"{key} {name}" for key in ("direction", "lane") if (name := getattr(row, key)))
    return (
        f"Source {', '.join([source.settings.id, *names])}: steer axles were off their baseline "
        f"on {counted(row.days, 'day')}, by {row.percent:+.1f} % on {row.latest}. The scale may "
        "have drifted; its weights are used as they are. See results.steer_axles."
    )


class Notes:
    """What an assessment must say of its sources and frequency. Each is looked up once."""

    def __init__(self, db: Connection, fleet: Fleet) -> None:
        self._db, self._fleet = db, fleet
        self._of_source: dict[int, list[str]] = {}
        self._of_counts: dict[str, list[str]] = {}

    def of(self, detail: StoredDetail, as_of: date | None, uncounted: str | None) -> list[str]:
        """Return the assumptions on a detail's sources, its counts and its bridge's frequency."""
        db, bridge, settings = self._db, detail.bridge, detail.settings
        notes = [uncounted] if uncounted else []
        stations = detail.counts.stations if detail.counts else ()
        for source in (*detail.sources.values(), *stations):
            if source.id not in self._of_source:
                self._of_source[source.id] = of_source(db, self._fleet, source)
            notes += self._of_source[source.id]
        if counts := detail.counts:
            if bridge.id not in self._of_counts:
                self._of_counts[bridge.id] = of_counts(db, self._fleet, counts, bridge)
            notes += self._of_counts[bridge.id]
        if bridge.dynamics and (settings.ring_down or settings.dynamic_factor == "modal"):
            measured = frequency.measured_hz(db, bridge.id, as_of or date.max)
            notes += frequency.disagreement(bridge.dynamics, measured)
        return notes
