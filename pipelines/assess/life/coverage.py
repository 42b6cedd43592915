"""The coverage that each of a detail's sources has earned, from the activity of its stored days."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from pipelines.assess.life.moment import Moment
from pipelines.assess.life.references import Reference, stated_falls
from pipelines.assess.life.refusals import days_with_refused_counts, refused_vehicles
from pipelines.assess.life.shared import Shared
from pipelines.count.stale import RANKS
from pipelines.count.storage import ACTIVITY
from pipelines.fleet.lanes import LoadedLane
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.binary_arrays import POSTGRES_EPOCH_US
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from pipelines.runtime.slow_imports import uncollected
from schemas.fleet.sources import StrainSource, WimSource
from spanlife._arrays import Floats
from spanlife.calibration import POWER
from spanlife.days import SECOND_US, day_bounds, day_of
from spanlife.intervals import Intervals
from spanlife.ledger import COUNTS, Source
from spanlife.trust import gauges
from spanlife.trust.account import in_force
from spanlife.trust.earning import Earned, Label, Lapse, Records, Rule, earn, with_refused_vehicles
from spanlife.trust.gauges import Pairs
from spanlife.trust.week import Calendar

_OF_DETAIL = "detail_id = %(detail)s AND day BETWEEN %(first_day)s AND %(last_day)s"
_DAYS = f"""
    SELECT source, day, step_s, activity::text,
           (SELECT string_agg(timestamptz_send(lower(part)) || timestamptz_send(upper(part)), '')
            FROM unnest(covered) AS part) AS covered
    FROM spectra WHERE scope = 'observed' AND {_OF_DETAIL} ORDER BY day
"""
_PAIRS = f"SELECT * FROM paired_days WHERE {_OF_DETAIL} AND day < %(today)s"


@dataclass(frozen=True, eq=False)
class Coverage:
    """`earned` is in order of rank. `pairs` holds the gauge against the `paired_with` records.

    `steps_s` has the gauge's sampling step on each day. `works` are those on the detail.
    """

    calendar: Calendar
    earned: dict[Source, Earned]
    pairs: Pairs
    paired_with: Source | None
    steps_s: Floats
    works: list[date]
    refused_vehicles: int

    @property
    def counts(self) -> Earned | None:
        """The coverage of its daily counts, of trains or of trucks."""
        return next((self.earned[kind] for kind in COUNTS if kind in self.earned), None)

    @property
    def inputs_hash(self) -> str:
        """A hash of what the hashes of the days leave out."""
        return digest(
            [(earned.time, earned.refused[earned.refused > 0]) for earned in self.earned.values()]
        )


def works_on(detail: StoredDetail, until: date) -> list[date]:
    kinds = ("repair", "replacement", "strengthening")
    return sorted({e.date for e in detail.settings.history if e.event in kinds and e.date <= until})


def coverage_of(
    db: Connection,
    shared: Shared,
    detail: StoredDetail,
    lanes: list[LoadedLane],
    moment: Moment,
    references: list[Reference],
) -> Coverage:
    """Return the time that each source covers once outages and faulty gauge days are taken out."""
    zone = detail.bridge.zone
    last_day = day_of(moment.us - 1, zone)
    span = {"detail": detail.id, "first_day": detail.bridge.opened, "last_day": last_day}
    rows = db.execute(_DAYS, span, binary=True).fetchall()
    calendar = Calendar.spanning(rows[0].day if rows else last_day, last_day, zone)
    records = {
        Source(kind): _records(detail, calendar, kind, of_kind)
        for kind in RANKS
        if kind in detail.sources and (of_kind := [row for row in rows if row.source == kind])
    }
    # Where the engineer says that traffic has fallen, its earlier habit no longer holds.
    falls = stated_falls(references, last_day + timedelta(days=1))
    breaks_us = [day_bounds(day, zone)[0] for day in falls if day > calendar.monday]
    openings_us = [
        day_bounds(period.since, zone)[0] for period in references[1:] if period.since <= last_day
    ]
    earned = {
        kind: earn(recorded, breaks_us, openings_us, by_severity=kind in COUNTS)
        for kind, recorded in records.items()
    }
    refused = 0
    if wim := earned.get(Source.WIM):
        vehicles = refused_vehicles(shared, detail, lanes, calendar, moment.us)
        wim = _with_absent_lanes(lanes, wim)
        earned[Source.WIM] = with_refused_vehicles(wim, vehicles.times_us, vehicles.severities)
        refused = len(vehicles.times_us)
    for kind in earned.keys() & COUNTS:
        days = days_with_refused_counts(shared, detail, lanes, calendar)
        earned[kind] = earned[kind].less_days(Rule.REFUSED_COUNT, days)
    steps_s, works = np.zeros(len(calendar)), works_on(detail, moment.day)
    for row in (row for row in rows if row.step_s):
        steps_s[calendar.index(row.day)] = row.step_s
    pairs, paired_with = Pairs(np.zeros(len(calendar)), np.zeros(len(calendar))), None
    if gauge := earned.get(Source.STRAIN):
        source = detail.sources["strain"].settings
        assert isinstance(source, StrainSource)
        if "slow" not in source.quality.skip:
            gauge = gauge.less_days(Rule.SLOW, gauges.too_slow(gauge.records, steps_s))
        is_judged = "weak" not in source.quality.skip
        for traffic in (
            other for other in earned.values() if is_judged and other.records is not gauge.records
        ):
            gauge = gauges.without_missed_passages(gauge, traffic)
        paired = db.execute(_PAIRS, span | {"today": moment.day}).fetchall()
        pairs, paired_with = _pairs(detail, paired, earned | {Source.STRAIN: gauge})
        largest = [0.0, *(period.cycles.ranges.max(initial=0.0) for period in references)]
        expected = gauges.Expectations(
            pairs,
            np.array(largest)[in_force(calendar, [period.since for period in references])]
            * _stress_factors(detail, calendar),
            detail.settings.gate_mpa,
            detail.settings.calibrate,
            [calendar.index(day) for day in (*works, *falls) if calendar.monday < day <= last_day],
        )
        earned[Source.STRAIN] = gauges.without_weak_days(gauge, expected) if is_judged else gauge
    return Coverage(calendar, earned, pairs, paired_with, steps_s, works, refused)


def _records(detail: StoredDetail, calendar: Calendar, kind: str, rows: list[Any]) -> Records:
    edges = np.frombuffer(b"".join(row.covered or b"" for row in rows), ">i8").astype(np.int64)
    # Years of them are millions of numbers, which the collector would walk through many times.
    with uncollected():
        days = {
            calendar.index(row.day): ACTIVITY.validate_json(row.activity) if row.activity else None
            for row in rows
        }
    source, allowed_s = detail.sources[kind].settings, 0.0
    if isinstance(source, WimSource):
        allowed_s = 60 * (source.max_silence_minutes or 0)
    elif isinstance(source, StrainSource) and source.triggered:
        allowed_s = source.max_gap_s or 0
    is_judged = not (isinstance(source, StrainSource) and "weak" in source.quality.skip)
    covered = Intervals.merged(*(edges + POSTGRES_EPOCH_US).reshape(-1, 2).T)
    return Records(calendar, covered, days, round(allowed_s * SECOND_US) if is_judged else None)


def _with_absent_lanes(lanes: list[LoadedLane], wim: Earned) -> Earned:
    """A lane that loads the detail and has never had a record is unknown, and not empty."""
    absent = [
        Lapse(
            Rule.SILENCE,
            wim.records.covered,
            Label(lane.takes.direction or "", lane.takes.lane or ""),
        )
        for lane in lanes
        if not any(lane.carries(label.direction, label.lane) for label in wim.records.streams)
    ]
    if wim.records.allowed_silence_us or not len(wim.records.covered.starts):
        return wim
    return replace(wim, lapses=(*wim.lapses, *absent))


def _stress_factors(detail: StoredDetail, calendar: Calendar) -> Floats:
    factors = np.ones(len(calendar))
    for event in detail.settings.history:
        if event.event == "strengthening":
            factors[max(calendar.index(event.date), 0) :] *= event.stress_factor
    return factors


def _pairs(
    detail: StoredDetail, rows: list[Any], earned: dict[Source, Earned]
) -> tuple[Pairs, Source | None]:
    """Weighed traffic is the better model, and the two cannot be mixed."""
    gauge = earned[Source.STRAIN]
    calendar = gauge.records.calendar
    for source in (kind for kind in (Source.WIM, *COUNTS) if kind in earned):
        measured, modelled = np.zeros((2, len(calendar)))
        for row in (row for row in rows if row.source == source):
            day = calendar.index(row.day)
            measured[day], modelled[day] = row.measured, row.modelled
        modelled *= _stress_factors(detail, calendar) ** POWER
        pairs = Pairs(measured, modelled).completed(gauge, earned[source])
        if pairs.modelled.any():
            return pairs, source
    return Pairs(np.zeros(len(calendar)), np.zeros(len(calendar))), None
