"""Places quarantined vehicles and counts in time, so that the ledger can make up for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from pipelines.fleet.stored import StoredSource
from pipelines.postgres.database import Connection
from pipelines.records.notices import places_in_time
from schemas.fleet.sources import WimSource
from schemas.frames import CountFrame, Frame, VehicleFrame
from spanlife._arrays import Ints
from spanlife.activity import SEVERITY_POWER
from spanlife.days import DAY_US, from_us

_COPY = """
    COPY refusals (source_id, file_id, line, at, days, section, direction, lane, train, severity)
    FROM STDIN
"""


def write(db: Connection, source: StoredSource, file_id: int, frame: Frame, rows: Ints) -> None:
    """Record when these quarantined rows happened.

    Those with a wrong clock have a notice instead.
    """
    rows = rows[frame.clock_faults[rows] == 0]
    if not len(rows) or not frame.timed.any():
        return
    if isinstance(frame, VehicleFrame):
        assert isinstance(source.settings, WimSource)
        places = _of_vehicles(frame, rows, source.settings.limits.axle_kn[1])
    elif isinstance(frame, CountFrame):
        places = _of_counts(frame, rows)
    else:
        return
    with db.cursor().copy(_COPY) as copy:
        for line, place in zip(frame.lines[rows].tolist(), places, strict=True):
            copy.write_row((source.id, file_id, line, *place))


def _of_vehicles(frame: VehicleFrame, rows: Ints, heaviest_kn: float) -> Iterator[tuple[Any, ...]]:
    times_us, loads_kn = places_in_time(frame.times_us, frame.timed)[rows], frame.axles.loads_kn
    plausible_kn = np.where((loads_kn >= 0) & (loads_kn <= heaviest_kn), loads_kn, np.nan)
    severities = np.add.reduceat(plausible_kn**SEVERITY_POWER, frame.axles.firsts)[rows].tolist()
    labels = _texts(rows, frame.directions, frame.lanes)
    for time_us, (direction, lane), severity in zip(times_us, labels, severities, strict=True):
        yield from_us(time_us), None, "", direction, lane, "", severity if severity > 0 else None


def _of_counts(frame: CountFrame, rows: Ints) -> Iterator[tuple[Any, ...]]:
    starts_us = frame.times_us if frame.per_passage else frame.first_days * DAY_US
    times_us, lengths = (
        places_in_time(column, frame.timed)[rows] for column in (starts_us, frame.days)
    )
    labels = _texts(rows, frame.sections, frame.tracks, frame.trains)
    for time_us, days, (section, track, train) in zip(times_us, lengths, labels, strict=True):
        yield (
            from_us(time_us),
            None if frame.per_passage else int(days),
            section,
            "",
            track,
            train,
            None,
        )


def _texts(rows: Ints, *columns: pa.Array) -> Iterator[tuple[str, ...]]:
    return zip(*(column.take(rows).fill_null("").to_pylist() for column in columns), strict=True)
