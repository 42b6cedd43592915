"""A bridge's trucks that are counted by the month or year, as a table of intervals and streams."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipelines.postgres.database import Connection
from pipelines.records.placing import Placing, Way
from spanlife._arrays import Flags, Ints
from spanlife.trust.periods import SHORTEST_PERIOD_DAYS, Counts

_OF_BRIDGE = f"""
    source_id = %(source)s AND section IN ('', %(section)s)
    AND days > 1 AND days >= {SHORTEST_PERIOD_DAYS}
"""
_COUNTS = f"""
    SELECT days, day, direction, track, train, sum(count ORDER BY count) AS count FROM train_counts
    WHERE {_OF_BRIDGE} AND fate = 'standing' AND day < %(until)s
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
"""
_REFUSED = f"""
    SELECT DISTINCT days, (at AT TIME ZONE 'UTC')::date AS day, lane, train FROM standing_refusals
    WHERE {_OF_BRIDGE} AND (at AT TIME ZONE 'UTC')::date < %(until)s ORDER BY 1, 2, 3, 4
"""


class Row(NamedTuple):
    """The vehicles a day of one class on one way, from an ordinal day up to another."""

    start: int
    end: int
    way: Way
    name: str
    per_day: float


def read(db: Connection, source_id: int, section: str, until: date) -> tuple[list[Row], list[Row]]:
    """Return the counts that begin before that day, shortest first, and those in quarantine."""
    key = {"source": source_id, "section": section, "until": until}
    counts = [
        Row(day.toordinal(), day.toordinal() + days, Way(direction, lane), name, count / days)
        for days, day, direction, lane, name, count in db.execute(_COUNTS, key)
    ]
    refused = [
        Row(day.toordinal(), day.toordinal() + days, Way("", lane), name, np.nan)
        for days, day, lane, name in db.execute(_REFUSED, key)
    ]
    return counts, refused


@dataclass(frozen=True, eq=False)
class PeriodCounts:
    """Those that load one detail. `counts` has the intervals that are covered.

    The others are `refused` for a row in quarantine, `incomplete` for a loaded lane with no row, or
    `excluded`; each of these is a list of first and end days. `unassigned` has the trucks a day, as
    last counted, of the ways that the bridge does not have.
    """

    streams: list[tuple[Way, str]]
    counts: Counts
    refused: list[tuple[int, int]]
    refused_classes: list[str]
    incomplete: list[tuple[int, int]]
    excluded: list[tuple[int, int]]
    unassigned: dict[Way, float]

    @cached_property
    def idle(self) -> Flags:
        """Where a stream's whole lane has no truck, as a counter that has failed reports."""
        on_same_way = np.array([[a == b for a, _ in self.streams] for b, _ in self.streams], float)
        return np.asarray(np.nan_to_num(self.counts.listed) @ on_same_way == 0)


def on_lanes(
    rows: Sequence[Row],
    refused: Sequence[Row],
    excluded: Sequence[tuple[int, int]],
    placing: Placing,
    truck_shares: Mapping[str, float],
) -> PeriodCounts:
    """Return the table of these rows, without the classes that stand for nothing."""
    rows = [row for row in rows if truck_shares.get(row.name, 1.0)]
    loads = {way: bool(placing.candidates(way)) for way in {row.way for row in (*rows, *refused)}}
    refused = [row for row in refused if loads[row.way] and truck_shares.get(row.name, 1.0)]
    taken = [row for row in rows if loads[row.way]]
    streams = sorted({(row.way, row.name) for row in taken})
    bounds = [row[:2] for row in (*taken, *refused)]
    edges = np.unique(np.array([*bounds, *excluded], np.int64))
    table = _table(taken, streams, edges)
    listed = table.listed * [truck_shares.get(name, 1.0) for _, name in streams]
    table, has_rows = Counts(table.starts, table.ends, listed), ~np.isnan(listed).all(axis=1)
    is_excluded = _within(edges, excluded)
    is_refused = _within(edges, [row[:2] for row in refused]) & ~is_excluded
    valid = table.only(has_rows & ~is_excluded & ~is_refused)
    known = [tuple(row) for row in (~np.isnan(valid.listed) | valid.lacking).tolist()]
    accounts = {
        row: placing.accounts_for_all(
            {way for (way, _), has in zip(streams, row, strict=True) if has}
        )
        for row in set(known)
    }
    is_complete = np.array([accounts[row] for row in known], bool)
    return PeriodCounts(
        streams,
        valid if is_complete.all() else valid.only(is_complete),
        _bounds(table.only(is_refused)),
        sorted({row.name for row in refused}),
        _bounds(valid.only(~is_complete)),
        _bounds(table.only(is_excluded & has_rows)),
        _unassigned([row for row in rows if not loads[row.way]], placing, truck_shares),
    )


def _table(rows: Sequence[Row], streams: list[tuple[Way, str]], edges: Ints) -> Counts:
    """Where a class is counted for periods of two lengths, the shorter stands."""
    shape = max(len(edges) - 1, 0), len(streams)
    listed, lengths = np.full(shape, np.nan), np.full(shape, np.inf)
    places = {day: index for index, day in enumerate(edges.tolist())}
    rivals = {
        (way, name): [
            n for n, other in enumerate(streams) if other[1] == name and way.overlaps(other[0])
        ]
        for way, name in streams
    }
    columns = {stream: index for index, stream in enumerate(streams)}
    for start, end, way, name, per_day in rows:
        days, column = slice(places[start], places[end]), columns[way, name]
        is_free = lengths[days, rivals[way, name]].min(axis=1) >= end - start
        listed[days, column][is_free], lengths[days, column][is_free] = per_day, end - start
    return Counts(edges[:-1], edges[1:], listed)


def _within(edges: Ints, bounds: Sequence[tuple[int, ...]]) -> Flags:
    inside = np.zeros(max(len(edges) - 1, 0), bool)
    for days in set(bounds):
        inside[slice(*np.searchsorted(edges, days))] = True
    return inside


def _bounds(counts: Counts) -> list[tuple[int, int]]:
    return [*zip(counts.starts.tolist(), counts.ends.tolist(), strict=True)]


def _unassigned(
    rows: Sequence[Row], placing: Placing, truck_shares: Mapping[str, float]
) -> dict[Way, float]:
    """Each way as it was last counted."""
    last: dict[Way, dict[str, float]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row.end):
        last[row.way][row.name] = row.per_day * truck_shares.get(row.name, 1.0)
    return {
        way: sum(classes.values())
        for way, classes in last.items()
        if placing.is_unassigned(way) and not placing.bridge.ignores(*way)
    }
