"""Train counts from a table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import given, labels, texts
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.stated_units import Dimension
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.count_amounts import Counts, Tonnes
from pipelines.read.mapping.framing import column_use, frame_fields, ignored_columns
from pipelines.read.mapping.measures import Measure
from pipelines.read.mapping.unread_columns import UnreadColumns
from pipelines.read.reshape import train_columns
from pipelines.read.reshape.parts import parts
from pipelines.read.reshape.periods import period_reader
from pipelines.read.reshape.rates import without_rates
from pipelines.read.reshape.total_rows import are_totals
from pipelines.read.reshape.unit_column import unit_column, with_unit_of
from schemas import units
from schemas.fleet.sources import CountSource
from schemas.fleet.sources.counts import CountColumns
from schemas.frames import ColumnUse, CountFrame
from schemas.headings import comparable
from spanlife.days import SECOND_US

USUAL = {
    "section": column_names.SECTION,
    "track": column_names.TRACK,
    "direction": column_names.DIRECTION,
    "train": column_names.TRAIN,
    "speed": column_names.SPEED,
}
_SPEED = Dimension("speed", units.SPEED_KMH, "speed_unit")


def read(
    source: CountSource, trains: Mapping[str, float], file: RecordFile, after_line: int
) -> tuple[str, Iterator[CountFrame]]:
    table = open_file(file, source)
    return table.format, frames(table, source, trains, file.content.name)


def open_file(file: RecordFile, source: CountSource) -> Table:
    stated = filter(None, source.columns.model_dump().values())
    usual = (
        column_names.DATE,
        column_names.TIME,
        column_names.YEAR,
        column_names.MONTH,
        column_names.TRAIN,
        column_names.COUNT,
    )
    return open_table(file, [*stated, *(name for names in usual for name in names)]).holding(
        "train_counts"
    )


def frames(
    table: Table, source: CountSource, trains: Mapping[str, float], file_name: str = ""
) -> Iterator[CountFrame]:
    """`trains` are the names that the file may use, each with its gross tonnes."""
    if table.kind == "train_counts":
        fixed = dict.fromkeys(("per", "year_starts", "counts_per", "tonnes_unit"))
        source = source.model_copy(update=fixed | {"columns": CountColumns(), "tonnes_per": "row"})
    for part in parts(table):
        yield from _Part(part, source, trains, file_name).frames()


class _Part:
    """The counts under one header."""

    def __init__(
        self, table: Table, source: CountSource, trains: Mapping[str, float], file_name: str
    ) -> None:
        self._table, self._source = table, source
        self._names = {comparable(name): name for name in trains}
        ignored, stated = ignored_columns(table, source), source.columns.model_dump()
        offered = table.hiding(ignored)
        self._at = at = {key: offered.choose(stated[key], *names) for key, names in USUAL.items()}
        plain = without_rates(offered.hiding(at.values()), [*range(table.width)])
        for key, names in (("count", column_names.COUNT), ("tonnes", column_names.TONNES)):
            named = offered.choose(stated[key], *names)
            at[key] = plain.find_usual(*names) if named is None else named
        others = offered.hiding(at.values())
        # The counts under the names of train types are known only once the periods are.
        has_count = at["count"] is not None or (at["train"] is None and not source.train)
        self._periods = period_reader(others, source, file_name, has_count)
        self._wide = self._train_columns(others)
        counting = [*self._wide] or [c for c in [at["count"]] if c is not None]
        unit = unit_column(others)
        amounts = counting or [c for c in [at["tonnes"]] if c is not None]
        self._table = table = with_unit_of(table, unit, amounts)
        self._counts = Counts(table, source, counting) if counting else None
        are_means = bool(self._counts and set(self._counts.rates.values()) - {None, "row"})
        self._tonnes = Tonnes(table, source, at["tonnes"], trains, are_means)
        self._speed = Measure(table, source, at["speed"], _SPEED, source.speed_unit)
        self._speed.require_unit("the speeds have")
        read = {*at.values(), unit, *self._periods.columns, *self._wide}
        self._use = column_use(table, read)
        self._fewest = max(*self._periods.columns, at["train"] or 0, at["count"] or 0) + 1
        # Two hours that a change of the clocks makes one still differ in their cells.
        unread_apart = read - {self._periods.hour_column}
        self._unread = UnreadColumns(table, unread_apart, ignored, self._periods.per_passage)

    def _train_columns(self, others: Table) -> dict[int, str]:
        """The train of each column, in a table that has one for each; and else none."""
        at, source = self._at, self._source
        of_time = {
            others.find_usual(*names)
            for names in (
                *column_names.TIME_PARTS.values(),
                column_names.WEEK,
                column_names.QUARTER,
            )
        }
        numbers = train_columns.number_columns(
            others, {*self._periods.columns, *of_time}, self._names
        )
        if at["train"] is None and not source.train:
            named = any(train_columns.train_of(others.headings[c], self._names) for c in numbers)
            if (
                named
                or len(numbers) > 1
                or (numbers and at["count"] is None and at["tonnes"] is None)
            ):
                # A total of all trains is passed over, and so are tonnes that no one type has.
                total, at["count"], at["tonnes"] = at["count"], None, None
                return train_columns.train_columns(
                    self._table, numbers, total, self._names, source.decimal
                )
            cause = (
                "no column names the trains; set the source's train to the type or category of all"
            )
            raise ask(
                cause, "train", "en-type-1", "a train type, or a name under categories with its mix"
            )
        if (
            at["count"] is None
            and at["tonnes"] is None
            and not self._periods.per_passage
            and numbers
        ):
            name = others.headings[numbers[0]]
            raise ask(
                "there is no column 'count'; name it under the source's columns. If each row is "
                f"one train, list '{name}' under ignore_columns",
                "columns.count",
                name,
                f"{name}, if it holds the counts",
            )
        return {}

    def frames(self) -> Iterator[CountFrame]:
        for rows in self._table.rows(Request()):
            if len(counted := self._without_totals(rows.as_text())):
                yield self._frame(counted)
        self._periods.check_finished()
        self._tonnes.check_finished()

    def _without_totals(self, rows: CellRows) -> CellRows:
        at = self._at
        if at["count"] is None or self._counts is None:
            return rows
        keys = [
            *self._periods.columns,
            *(c for key in USUAL if (c := at[key]) is not None and key != "speed"),
        ]
        names = [*self._unread.columns, *([] if at["train"] is None else [at["train"]])]
        counts = self._counts.numbers.parse(rows.column(at["count"]))
        totals = are_totals(rows, counts.values, keys, names)
        if not totals.any():
            return rows
        self._use = self._use.joined(ColumnUse(unused=("the rows of totals",)))
        return rows.take(~totals)

    def _frame(self, rows: CellRows) -> CountFrame:
        table, at = self._table, self._at
        if self._wide:
            unfolded = train_columns.unfolded(rows, [*self._wide])
            rows, cells, columns = unfolded.rows, unfolded.cells, unfolded.columns
            trains = pa.array([self._wide[column] for column in columns.tolist()], pa.string())
        else:
            cells, columns = texts(rows, at["count"]), np.full(len(rows), at["count"] or 0)
            trains = labels(rows, at["train"], self._train_named)
            trains = pa.repeat(self._source.train, len(rows)) if at["train"] is None else trains
        when = self._periods.of(rows)
        # A row with a time of day has no length that a mean could be multiplied by.
        days = None if self._periods.per_passage else when.days
        counts = self._counts.of(cells, columns, days) if self._counts else None
        if counts is None and self._periods.per_passage:
            counts = np.ones(len(rows))
        if counts is None and at["tonnes"] is None and (when.days > 1).any():
            cause = f"{table.no_such_column('count')}; name it under the source's columns"
            raise ask(cause, "columns.count", None, "its name or position")
        counts, tonnes = self._tonnes.of(rows, trains, counts, days)
        # Without a track, each direction is taken to have its own.
        track, direction = (
            (at["direction"], None) if at["track"] is None else (at["track"], at["direction"])
        )
        sections, tracks, directions = (labels(rows, c) for c in (at["section"], track, direction))
        names = (column.to_pylist() for column in (sections, tracks, directions, trains))
        keys = [*zip(when.times.us.tolist(), when.days.tolist(), *names, strict=True)]
        # Two trains can share a day or a minute, but on one track not a second.
        twins_add = self._counts is None and not (when.times.us % (60 * SECOND_US)).any()
        hashes, row_labels = self._unread.of(rows, keys, twins_add)
        return CountFrame(
            **frame_fields(table, rows, rows.fit(self._fewest, table.width), when.times),
            columns=self._use,
            per_passage=self._periods.per_passage,
            first_days=when.first_days,
            days=when.days,
            whole_days=when.whole_days,
            sections=sections,
            tracks=tracks,
            directions=directions,
            has_track=given(tracks, track) & given(sections, at["section"]),
            trains=trains,
            counts=counts,
            # Below any limit, so that the assessment tells of what could not be read.
            speeds_kmh=self._speed.of(rows, unreadable=-1),
            tonnes=tonnes,
            unread=hashes,
            labels=row_labels,
            places=(columns + 1) * bool(self._wide),
        )

    def _train_named(self, text: str) -> str:
        return self._names.get(comparable(text), text)
