"""Counts of trains or trucks from a table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import given, labels, texts
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.count_amounts import Counts
from pipelines.read.mapping.counted_trains import Trains
from pipelines.read.mapping.counted_trucks import Trucks
from pipelines.read.mapping.framing import column_use, frame_fields, ignored_columns
from pipelines.read.mapping.unread_columns import UnreadColumns
from pipelines.read.reshape import type_columns
from pipelines.read.reshape.parts import parts
from pipelines.read.reshape.periods import period_reader
from pipelines.read.reshape.total_rows import are_totals
from pipelines.read.reshape.unit_column import unit_column, with_unit_of
from schemas.fleet.sources import TrainCountSource, TruckCountSource
from schemas.fleet.sources.counts import TrainColumns
from schemas.fleet.sources.trucks import class_key
from schemas.frames import ColumnUse, CountFrame
from spanlife.days import SECOND_US

_Source = TrainCountSource | TruckCountSource


def read(
    source: _Source, types: Mapping[str, float], file: RecordFile, after_line: int
) -> tuple[str, Iterator[CountFrame]]:
    """Return the format of a file, and its `frames`."""
    table = open_file(file, source)
    return table.format, frames(table, source, types, file.content.name)


def open_file(file: RecordFile, source: _Source) -> Table:
    """Return the table of a file of counts."""
    stated = filter(None, source.columns.model_dump().values())
    usual = (
        column_names.DATE,
        column_names.TIME,
        column_names.YEAR,
        column_names.MONTH,
        column_names.TRAIN if source.kind == "train_counts" else column_names.CLASS,
        column_names.COUNT,
    )
    wanted = [*stated, *(name for names in usual for name in names)]
    return open_table(file, wanted).holding(source.kind)


def frames(
    table: Table, source: _Source, types: Mapping[str, float], file_name: str = ""
) -> Iterator[CountFrame]:
    """Yield the counts of a table. `types` are the names that it may use.

    Each train type comes with its gross tonnes, and each class with its share of trucks.
    """
    if table.kind == "train_counts":
        fixed = dict.fromkeys(("per", "year_starts", "counts_per", "tonnes_unit"))
        source = source.model_copy(update=fixed | {"columns": TrainColumns(), "tonnes_per": "row"})
    for part in parts(table):
        yield from _Part(part, source, types, file_name).frames()


class _Part:
    """The counts under one header."""

    def __init__(
        self, table: Table, source: _Source, types: Mapping[str, float], file_name: str
    ) -> None:
        self._table, self._source = table, source
        self._names = {class_key(name): name for name in types}
        ignored = ignored_columns(table, source)
        offered = table.hiding(ignored)
        self._vehicles = vehicles = (
            Trains(offered, source, types, self._names)
            if source.kind == "train_counts"
            else Trucks(offered, source, types, self._names)
        )
        self._at = at = vehicles.at
        others = offered.hiding(at.values())
        names_no_type = at["type"] is None and not vehicles.only_type
        # The counts under the names of types are known only once the periods are.
        has_count = at["count"] is not None or names_no_type
        self._periods = period_reader(others, source, file_name, has_count)
        numbers = self._number_columns(others)
        self._wide = vehicles.type_columns(table, numbers) if names_no_type else {}
        if not (self._wide or vehicles.has_amounts or self._periods.per_passage) and numbers:
            name = others.headings[numbers[0]]
            raise ask(
                "there is no column 'count'; name it under the source's columns. If each row is "
                f"one {vehicles.NOUN}, list '{name}' under ignore_columns",
                "columns.count",
                name,
                f"{name}, if it holds the counts",
            )
        self._counting = counting = [*self._wide] or [c for c in [at["count"]] if c is not None]
        unit = unit_column(others)
        amounts = counting or [c for c in [at.get("tonnes")] if c is not None]
        self._table = table = with_unit_of(table, unit, amounts)
        self._counts = Counts(table, source, counting) if counting else None
        vehicles.begin(table, set(self._counts.rates.values()) if self._counts else set())
        read = {*at.values(), unit, *self._periods.columns, *self._wide}
        self._use = column_use(table, read)
        self._fewest = max(*self._periods.columns, at["type"] or 0, at["count"] or 0) + 1
        # Two hours that a change of the clocks makes one still differ in their cells.
        unread_apart = read - {self._periods.hour_column}
        self._unread = UnreadColumns(table, unread_apart, ignored, self._periods.per_passage)

    def _number_columns(self, others: Table) -> list[int]:
        of_time = (*column_names.TIME_PARTS.values(), column_names.WEEK, column_names.QUARTER)
        taken = {*self._periods.columns, *(others.find_usual(*names) for names in of_time)}
        return type_columns.number_columns(others, taken, self._names)

    def frames(self) -> Iterator[CountFrame]:
        for rows in self._table.rows(Request()):
            if len(counted := self._without_totals(rows.as_text())):
                yield self._frame(counted)
        self._periods.check_finished()
        self._vehicles.check_finished()

    def _without_totals(self, rows: CellRows) -> CellRows:
        at = self._at
        if self._counts is None:
            return rows
        places = (at[key] for key in ("section", "way", "direction", "type"))
        keys = [*self._periods.columns, *(column for column in places if column is not None)]
        names = [*self._unread.columns, *(c for c in self._vehicles.may_say_total if c is not None)]
        counts = [self._counts.numbers.parse(rows.column(c)).values for c in self._counting]
        totals = are_totals(rows, counts, keys, names)
        if not totals.any():
            return rows
        self._use = self._use.joined(ColumnUse(unused=("the rows of totals",)))
        return rows.take(~totals)

    def _frame(self, rows: CellRows) -> CountFrame:
        table, at = self._table, self._at
        if self._wide:
            unfolded = type_columns.unfolded(rows, [*self._wide])
            rows, cells, columns = unfolded.rows, unfolded.cells, unfolded.columns
            types = pa.array([self._wide[column] for column in columns.tolist()], pa.string())
        else:
            cells, columns = texts(rows, at["count"]), np.full(len(rows), at["count"] or 0)
            types = (
                pa.repeat(self._type_named(self._vehicles.only_type or ""), len(rows))
                if at["type"] is None
                else labels(rows, at["type"], self._type_named)
            )
        when = self._periods.of(rows)
        # A row with a time of day has no length that a mean could be multiplied by.
        days = None if self._periods.per_passage else when.days
        counts = self._counts.of(cells, columns, days) if self._counts else None
        if counts is None and self._periods.per_passage:
            counts = np.ones(len(rows))
        if not (self._wide or self._vehicles.has_amounts) and (when.days > 1).any():
            cause = f"{table.no_such_column('count')}; name it under the source's columns"
            raise ask(cause, "columns.count", None, "its name or position")
        way, direction = self._vehicles.way_and_direction
        sections, ways, directions = (labels(rows, c) for c in (at["section"], way, direction))
        names = (column.to_pylist() for column in (sections, ways, directions, types))
        keys = [*zip(when.times.us.tolist(), when.days.tolist(), *names, strict=True)]
        counts, speeds_kmh, tonnes = self._vehicles.amounts(rows, types, counts, when, days)
        # Two trains can share a day or a minute, but on one track not a second. Trucks can.
        twins_add = self._counts is None and (
            self._source.kind == "truck_counts" or not (when.times.us % (60 * SECOND_US)).any()
        )
        hashes, row_labels = self._unread.of(rows, keys, twins_add)
        return CountFrame(
            **frame_fields(table, rows, rows.fit(self._fewest, table.width), when.times),
            columns=self._use,
            per_passage=self._periods.per_passage,
            first_days=when.first_days,
            days=when.days,
            whole_days=when.whole_days,
            sections=sections,
            tracks=ways,
            directions=directions,
            has_track=given(ways, way) & given(sections, at["section"]),
            trains=types,
            counts=counts,
            speeds_kmh=speeds_kmh,
            tonnes=tonnes,
            unread=hashes,
            labels=row_labels,
            places=columns + 1 if self._wide else np.zeros_like(columns),
        )

    def _type_named(self, text: str) -> str:
        return self._names.get(class_key(text), text)
