"""What files say of a time other than by a record: lost values, or an hour with no truck."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pipelines.postgres.database import Connection
from spanlife._arrays import Flags, Ints
from spanlife.days import from_us, to_us
from spanlife.intervals import Intervals

NO_TRAFFIC = "no_traffic"
_COPY = """
    COPY notices (source_id, file_id, rule, channel, direction, lane, line, records, since, until)
    FROM STDIN
"""


@dataclass(frozen=True, eq=False)
class Notice:
    """Of some rows of a file, by their lines and times. Each stands for the `span_us` after it."""

    rule: str
    lines: Ints
    times_us: Ints
    span_us: int = 1
    channel: str = ""
    direction: str = ""
    lane: str = ""


@dataclass(frozen=True, eq=False)
class LaneNotices:
    rule: str
    direction: str
    lane: str
    stretches: Intervals


def places_in_time(times_us: Ints, timed: Flags) -> Ints:
    """Return each row's time; if unknown, that of the last row before it, or else the first."""
    return times_us[np.maximum.accumulate(np.where(timed, np.arange(len(timed)), np.argmax(timed)))]


def write(
    db: Connection, source_id: int, file_id: int, notices: Iterable[Notice], join_us: int
) -> None:
    """Store notices. Rows that lie within `join_us` of each other make one interval."""
    listed = [notice for notice in notices if len(notice.lines)]
    if not listed:
        return
    with db.cursor().copy(_COPY) as copy:
        for notice in listed:
            order = np.argsort(notice.times_us, kind="stable")
            key = (source_id, file_id, notice.rule, notice.channel, notice.direction, notice.lane)
            for run in np.split(
                order, np.flatnonzero(np.diff(notice.times_us[order]) > join_us) + 1
            ):
                since, until = notice.times_us[run[[0, -1]]] + [0, notice.span_us]
                copy.write_row(
                    (*key, int(notice.lines[run[0]]), len(run), from_us(since), from_us(until))
                )


def of_channel(db: Connection, source_id: int, channel: str) -> Intervals:
    """Return the times at which a channel lost values."""
    rows = db.execute(
        "SELECT since, until FROM notices WHERE source_id = %s AND channel = %s",
        [source_id, channel],
    ).fetchall()
    return _intervals([row.since for row in rows], [row.until for row in rows])


def of_lanes(db: Connection, source_id: int) -> list[LaneNotices]:
    """Return the times of a station's notices, by rule and lane."""
    rows = db.execute(
        """SELECT rule, direction, lane, array_agg(since) AS starts, array_agg(until) AS ends
           FROM notices WHERE source_id = %s GROUP BY 1, 2, 3 ORDER BY 1, 2, 3""",
        [source_id],
    )
    return [LaneNotices(r.rule, r.direction, r.lane, _intervals(r.starts, r.ends)) for r in rows]


def _intervals(starts: list[datetime], ends: list[datetime]) -> Intervals:
    return Intervals.merged(*(np.array([*map(to_us, at)], np.int64) for at in (starts, ends)))
