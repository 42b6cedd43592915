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


def of_station(
    table: Table, source: WimSource, column: int | None, seen: set[str]
) -> Iterator[CellRows]:
    """Yield the rows of the source's station, and note the names of all stations in `seen`."""
    if column is None:
        if source.station:
            raise table.no_such_column("station")
        yield from (rows.as_text() for rows in table.rows(Request()))
        return
    for rows in table.rows(Request()):
        text = rows.as_text()
        stations = labels(text, column)
        # What stands in a scrap of a row, or in one that is still being written, names no station.
        is_named = text.widths > max(column, 2)
        is_named[-1] &= not text.open_end
        seen |= set(stations.filter(is_named).unique().to_pylist()) - {""}
        if source.station is None and len(seen) > 1:
            listed = ", ".join(sorted(seen)[:5])
            cause = (
                f"column '{table.name_of(column)}' holds the stations {listed}; set station to "
                "one of them, "
                "or list the column under ignore_columns"
            )
            raise ask(
                cause, "station", min(seen), f"one of {listed}; each needs a source of its own"
            )
        ours = np.asarray(pc.is_in(stations, pa.array([source.station, ""], pa.string())))
        if source.station is None or ours.any():
            yield text.take(ours) if source.station else text
    if source.station and seen and source.station not in seen:
        raise UnreadableError(f"it has no row of the station; {suggest(source.station, seen)}")
