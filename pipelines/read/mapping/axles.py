"""The axle loads and spacings of a table's rows."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.numbers import Numbers, Parsed
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.stated_units import Dimension, column_unit, no_unit
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping import spacings
from pipelines.read.mapping.axle_layout import AxleLayout
from schemas import units
from schemas.fleet.sources import WimSource
from schemas.frames import AxleRows
from schemas.units import Unit
from spanlife._arrays import Floats, Ints

LOAD = Dimension("load", units.LOAD_KN, "units.load")
SPACING = Dimension("length", units.LENGTH_M, "units.spacing")
# What stations write for an axle that is not there, besides zero and nothing.
_PADDING = (-1.0, -9.0, -99.0, -999.0, -9999.0)


class AxleReader:
    """Reads rows that each hold all axles of a vehicle or wagon.

    Empty or zero axles at the end of a row are padding.
    """

    def __init__(self, table: Table, source: WimSource, layout: AxleLayout) -> None:
        self._layout = layout
        self.load_unit, self.spacing_factor = axle_units(table, source, layout)
        self._loads, self._spacings = Numbers(table, source.decimal), Numbers(table, source.decimal)
        # In a list, a comma is a decimal mark only where something else parts the numbers.
        parted = any(re.search(r"\d *[|;/ ] *\d", cell) for cell in table.cells(layout.loads[0]))
        self._separator = r"\s*[|;/]\s*|\s+" if parted else r"\s*[|;/,]\s*|\s+"
        self._meaning = source.spacing_is or layout.spacing_is
        if layout.every_axle and not self._meaning:
            self._meaning = self._meaning_in_sample(table)
        self._has_overhang = layout.every_axle and self._meaning == "to_next_axle"
        # The columns that hold the distance before the second axle, the third, and so on.
        self._between = (
            layout.spacings[1:] if layout.every_axle and not self._has_overhang else layout.spacings
        )

    def _meaning_in_sample(self, table: Table) -> str:
        ends: list[list[str]] = [[], []]
        for cells in table.sample:
            axles = [
                n
                for n, column in enumerate(self._layout.loads)
                if "".join(cells[column : column + 1]).strip("0.,") not in ("", "-1")
            ]
            for at_end, axle in zip(ends, (0, max(axles, default=0)), strict=True):
                column = self._layout.spacings[axle]
                at_end.append("".join(cells[column : column + 1]))
        firsts_m, lasts_m = (
            _unpadded(self._spacings.parse(pa.array(cells, pa.string()))).values
            * self.spacing_factor
            for cells in ends
        )
        return spacings.meaning_shown(firsts_m, lasts_m)

    def read(self, rows: CellRows) -> AxleRows:
        """Return the axle loads in kN and the spacings in m of each row."""
        listed = self._layout.form == "lists"
        slots, loads, gaps = self._lists(rows) if listed else self._columns(rows)
        starts = np.cumsum(slots) - slots
        row = np.repeat(np.arange(len(rows)), slots)
        axle = np.arange(len(row)) - starts[row]
        filled = (np.nan_to_num(loads.values) != 0) | ~loads.readable
        if not self._has_overhang and not (listed and self._meaning == "to_next_axle"):
            filled |= ((np.nan_to_num(gaps.values) != 0) | ~gaps.readable) & (axle > 0)
        counts = np.maximum(np.maximum.reduceat((axle + 1) * filled, starts), 1)
        used = axle < counts[row]
        lacking = used & (np.isnan(loads.values) | (np.isnan(gaps.values) & (axle > 0)))
        with np.errstate(over="ignore"):
            loads_kn, given_m = (
                loads.values[used] * LOAD.factor(self.load_unit),
                gaps.values[used] * self.spacing_factor,
            )
        meaning = "from_first_axle" if self._meaning == "from_first_axle" else "to_previous_axle"
        spacings_m = spacings.before_each(given_m, np.cumsum(counts) - counts, meaning)
        return AxleRows(counts, ~np.logical_or.reduceat(lacking, starts), loads_kn, spacings_m)

    def _columns(self, rows: CellRows) -> tuple[Ints, Parsed, Parsed]:
        """The number of places for an axle in each row, and the load and spacing before of each."""
        most = int(rows.widths.max()) + 1 if self._layout.form == "repeats" else None
        load_columns, spacing_columns, other_wheels = (
            np.array(columns[:most], np.int64)
            for columns in (self._layout.loads, self._between, self._layout.other_wheels)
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
        gaps = _spread(_unpadded(between), np.flatnonzero(behind), np.zeros(len(row)))
        if self._layout.every_axle and self._meaning == "from_first_axle":
            gaps.values[~behind] = self._spacings.parse(
                rows.values(self._layout.spacings[0])
            ).values
        loads = _unpadded(self._loads.parse(rows.values_at(row, load_columns[axle])))
        if len(other_wheels):
            other = _unpadded(self._loads.parse(rows.values_at(row, other_wheels[axle])))
            loads = both_wheels(loads, other)
        return slots, loads, gaps

    def _lists(self, rows: CellRows) -> tuple[Ints, Parsed, Parsed]:
        (load_counts, loads), (gap_counts, gaps) = (
            self._items(rows.column(columns[0]), numbers)
            for columns, numbers in (
                (self._layout.loads, self._loads),
                (self._layout.spacings, self._spacings),
            )
        )
        # A list of spacings may begin with one for the first axle.
        firsts = np.cumsum(gap_counts) - gap_counts
        from_front = (gap_counts == load_counts) & (self._meaning not in (None, "to_next_axle"))
        shifts = np.where((gaps.values[firsts] == 0) | from_front, 0, 1)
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
        return np.asarray(pc.list_value_length(lists), np.int64), _unpadded(
            numbers.parse(lists.flatten())
        )


def _places(sizes: Ints) -> tuple[Ints, Ints]:
    """For rows with so many items each: the row of every item, and its place in that row."""
    row = np.repeat(np.arange(len(sizes)), sizes)
    return row, np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row]


def _spread(items: Parsed, places: Ints, others: Floats) -> Parsed:
    spread = Parsed(others, np.ones(len(others), bool))
    spread.values[places], spread.readable[places] = items.values, items.readable
    return spread


def _unpadded(parsed: Parsed) -> Parsed:
    negative = np.flatnonzero(parsed.values < 0)
    parsed.values[negative[np.isin(parsed.values[negative], _PADDING)]] = 0.0
    return parsed


def both_wheels(one: Parsed, other: Parsed) -> Parsed:
    """Return the loads of the axles. One that has a load on only one wheel cannot be read."""
    one_sided = (np.nan_to_num(one.values) == 0) != (np.nan_to_num(other.values) == 0)
    with np.errstate(over="ignore", invalid="ignore"):
        # To nine decimals, so that 3.05 and 3.15 are the 6.2 of another file.
        loads = np.where(one_sided, np.nan, (one.values + other.values).round(9))
    return Parsed(loads, one.readable & other.readable & ~one_sided)


def axle_units(table: Table, source: WimSource, layout: AxleLayout) -> tuple[Unit, float]:
    """Return the unit of the loads, and the factor from the spacings to metres."""
    width = max(len(table.headings), 1)
    loads = [*layout.loads[:width], *layout.other_wheels[:width]]
    load_unit = _unit(table, source, loads, LOAD, source.units.load, "loads")
    if not layout.spacings:
        return load_unit, 1.0
    spacing_unit = _unit(
        table, source, layout.spacings[:width], SPACING, source.units.spacing, "spacings"
    )
    return load_unit, SPACING.factor(spacing_unit)


def _unit(
    table: Table,
    source: WimSource,
    columns: Sequence[int],
    dimension: Dimension,
    declared: str | None,
    what: str,
) -> Unit:
    named = [column for column in columns if column < len(table.headings)] or columns[:1]
    stated = {column_unit(table, c, dimension, declared, source.unit_names) for c in named} - {None}
    if len(stated) > 1:
        raise UnreadableError(
            f"the axle {what} differ in their units: {' and '.join(sorted(map(str, stated)))}"
        )
    if not stated or (unit := stated.pop()) is None:
        raise no_unit(f"the axle {what} have", dimension)
    return unit
