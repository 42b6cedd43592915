"""The axle loads and spacings of a table's rows."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.numbers import Numbers, Parsed
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping.axle_layout import AxleLayout
from schemas import units
from schemas.fleet.sources import WimSource
from schemas.frames import AxleRows
from spanlife._arrays import Floats, Ints


class AxleReader:
    """Empty or zero axles at the end of a row are padding."""

    def __init__(self, table: Table, source: WimSource, layout: AxleLayout) -> None:
        self._layout = layout
        self.load_unit = _unit(table, layout.loads, source.units.load, units.LOAD_KN, "load")
        self._spacing_m = 1.0
        if layout.spacings:
            unit = _unit(table, layout.spacings, source.units.spacing, units.LENGTH_M, "spacing")
            self._spacing_m = units.LENGTH_M[unit]
        self._loads, self._spacings = Numbers(table, source.decimal), Numbers(table, source.decimal)
        # In a list, a comma is a decimal mark only where something else parts the numbers.
        parted = any(re.search(r"\d *[|;/ ] *\d", cell) for cell in table.cells(layout.loads[0]))
        self._separator = r"\s*[|;/]\s*|\s+" if parted else r"\s*[|;/,]\s*|\s+"

    def read(self, rows: CellRows) -> AxleRows:
        slots, loads, spacings = self._lists(rows) if self._layout.listed else self._columns(rows)
        starts = np.cumsum(slots) - slots
        row = np.repeat(np.arange(len(rows)), slots)
        axle = np.arange(len(row)) - starts[row]
        filled = (np.nan_to_num(loads.values) != 0) | ~loads.readable
        if not self._layout.overhang:
            filled |= (np.nan_to_num(spacings.values) != 0) | ~spacings.readable
        counts = np.maximum(np.maximum.reduceat((axle + 1) * filled, starts), 1)
        used = axle < counts[row]
        lacking = used & (np.isnan(loads.values) | np.isnan(spacings.values))
        with np.errstate(over="ignore"):
            return AxleRows(
                counts,
                ~np.logical_or.reduceat(lacking, starts),
                loads.values[used] * units.LOAD_KN[self.load_unit],
                spacings.values[used] * self._spacing_m,
            )

    def _columns(self, rows: CellRows) -> tuple[Ints, Parsed, Parsed]:
        """The number of places for an axle in each row, and the load and spacing before of each."""
        most = int(rows.widths.max()) + 1
        load_columns, spacing_columns = (
            np.array(columns[:most] if self._layout.repeats else columns, np.int64)
            for columns in (self._layout.loads, self._layout.spacings)
        )
        # Only as many as each row has cells for, so that one long row costs no more memory.
        size = min(len(load_columns), len(spacing_columns) + 1)
        earliest = np.minimum(load_columns[:size], np.append(0, spacing_columns[: size - 1]))
        slots = np.searchsorted(np.minimum.accumulate(earliest[::-1])[::-1], rows.widths)
        slots = np.maximum(slots, 1)
        row, axle = _places(slots)
        behind = axle > 0
        between = self._spacings.parse(
            rows.values_at(row[behind], spacing_columns[axle[behind] - 1])
        )
        loads = self._loads.parse(rows.values_at(row, load_columns[axle]))
        return slots, loads, _spread(between, np.flatnonzero(behind), np.zeros(len(row)))

    def _lists(self, rows: CellRows) -> tuple[Ints, Parsed, Parsed]:
        (load_counts, loads), (gap_counts, gaps) = (
            self._items(rows.column(columns[0]), numbers)
            for columns, numbers in (
                (self._layout.loads, self._loads),
                (self._layout.spacings, self._spacings),
            )
        )
        # A list of spacings may begin with a zero for the first axle.
        firsts = np.cumsum(gap_counts) - gap_counts
        shifts = np.where(gaps.values[firsts] == 0, 0, 1)
        slots = np.maximum(load_counts, gap_counts + shifts)
        starts, (_, axle) = np.cumsum(slots) - slots, _places(slots)
        (load_row, load_place), (gap_row, gap_place) = _places(load_counts), _places(gap_counts)
        return (
            slots,
            _spread(loads, starts[load_row] + load_place, np.full(len(axle), np.nan)),
            _spread(gaps, (starts + shifts)[gap_row] + gap_place, np.where(axle, np.nan, 0.0)),
        )

    def _items(self, cells: pa.Array, numbers: Numbers) -> tuple[Ints, Parsed]:
        bare = pc.utf8_trim(cells.fill_null(""), "[]{}() ")
        lists = pc.split_pattern_regex(bare, self._separator)
        return np.asarray(pc.list_value_length(lists), np.int64), numbers.parse(lists.flatten())


def _places(sizes: Ints) -> tuple[Ints, Ints]:
    """For rows with so many items each: the row of every item, and its place in that row."""
    row = np.repeat(np.arange(len(sizes)), sizes)
    return row, np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row]


def _spread(items: Parsed, places: Ints, others: Floats) -> Parsed:
    spread = Parsed(others, np.ones(len(others), bool))
    spread.values[places], spread.readable[places] = items.values, items.readable
    return spread


def _unit(
    table: Table, columns: Sequence[int], declared: str | None, known: Mapping[str, float], key: str
) -> str:
    named = [column for column in columns[: len(table.headings)] if column < len(table.headings)]
    found = {table.unit(column, declared, known) for column in named} - {None} or {declared}
    unit = found.pop()
    if found or unit is None or unit not in known:
        state = "differ in their units" if found else "have no unit"
        raise UnreadableError(
            f"the axle {key}s {state}; set {key} under the source's units to {', '.join(known)}",
            f"units.{key}",
        )
    return unit
