"""The rows of one station, from a table that may hold several."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.labels import labels
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.sources import WimSource
from schemas.suggestions import suggest


def of_station(table: Table, source: WimSource, column: int | None) -> Iterator[CellRows]:
    """The rows of other stations are no records of this source."""
    if column is None:
        if source.station:
            raise table.no_such_column("station")
        yield from (rows.as_text() for rows in table.rows(Request()))
        return
    seen: set[str] = set()
    for rows in table.rows(Request()):
        text = rows.as_text()
        stations = labels(text, column)
        # The name in a row that is still being written may be only a part of one.
        seen |= set(stations[: len(text) - text.open_end].unique().to_pylist()) - {""}
        if source.station is None and len(seen) > 1:
            listed = ", ".join(sorted(seen)[:5])
            cause = (
                f"column '{table.name_of(column)}' holds the stations {listed}; set station to "
                "one of them"
            )
            raise ask(
                cause, "station", min(seen), f"one of {listed}; each needs a source of its own"
            )
        ours = np.asarray(pc.is_in(stations, pa.array([source.station, ""], pa.string())))
        if source.station is None or ours.any():
            yield text.take(ours) if source.station else text
    if source.station and seen and source.station not in seen:
        raise UnreadableError(f"it has no row of the station; {suggest(source.station, seen)}")
