"""Notices that a column which is not read tells several series of records apart.

Rows of two sensors or stations that are taken for one series give cycles and convoys that never
were. Such a column is known by its name, or by what the times do where its value changes.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import texts
from pipelines.read.cells.numbers import MISSING
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.formats.delimited import value_share
from schemas.headings import stem_of
from spanlife._arrays import Flags, Ints

# A column with more values than this names single records, and not series.
MOST_SERIES = 2000
_WHOLE_NUMBER = re.compile(r"\d{1,12}")
_NO_VALUE = set(MISSING.to_pylist())


def holds_names(table: Table, column: int) -> bool:
    """Return whether a column's cells are mostly text."""
    cells = [cell for cell in table.cells(column) if cell.lower() not in _NO_VALUE]
    return bool(cells) and value_share(cells) <= 0.5


def may_hold_labels(table: Table, column: int) -> bool:
    """Return whether a column holds names, or whole numbers with no unit."""
    cells = table.cells(column)
    numbers = bool(cells) and all(map(_WHOLE_NUMBER.fullmatch, cells))
    return holds_names(table, column) or (numbers and not table.stated_unit(column))


@dataclass
class _Column:
    """How often its value changes from one row to the next: in all, and by what the time does."""

    index: int
    of_names: bool
    values: set[str] = field(default_factory=set)
    last: str | None = None
    steps: int = 0
    changes: int = 0
    changes_going_back: int = 0
    ties: int = 0
    changes_in_ties: int = 0


class SeriesWatch:
    """For the frames of one file, in order.

    Where times are `exact`, rows that share one belong to different series, and so do rows whose
    name keeps changing. Vehicles differ from row to row by nature, so they need more evidence.
    """

    def __init__(self, table: Table, settled: Collection[int | None], exact: bool) -> None:
        self._exact, self._last_us = exact, np.empty(0, np.int64)
        # A format that fixes its columns has no others that matter.
        unread: Iterable[int] = () if table.kind else set(range(table.width)) - set(settled)
        # Without a header, the source has said which numbers of a vehicle matter.
        is_candidate = may_hold_labels if exact or table.headings else holds_names
        self._columns = [
            _Column(column, holds_names(table, column))
            for column in sorted(unread)
            if is_candidate(table, column) and not _is_about_the_row(table.name_of(column))
        ]
        self.columns = tuple(column.index for column in self._columns)

    def separating(
        self, rows: Rows, times_us: Ints, timed: Flags, lanes: Ints | None = None
    ) -> int | None:
        """Return the first column that tells series apart, by all rows so far, or else None."""
        if not self._columns or not timed.any():
            return None
        rows, times_us = (rows, times_us) if timed.all() else (rows.take(timed), times_us[timed])
        steps_us = np.diff(
            times_us, prepend=self._last_us if len(self._last_us) else times_us[:1] - 1
        )
        self._last_us = times_us[-1:]
        compared = np.ones(len(rows), bool)
        if lanes is not None:
            compared = np.diff(lanes[timed], prepend=-1) == 0
        back, ties = compared & (steps_us < 0), compared & (steps_us == 0)
        for column in self._columns:
            # Numbers are mostly other gauges, which are worth a look only if the time falters.
            if column.of_names or back.any() or ties.any():
                self._follow(column, rows, compared, back, ties)
                if self._separates(column):
                    return column.index
            else:
                [column.last] = texts(
                    rows.take(np.arange(len(rows)) == len(rows) - 1), column.index
                ).to_pylist()
        self._columns = [c for c in self._columns if len(c.values) <= MOST_SERIES]
        return None

    def values_of(self, index: int) -> list[str]:
        """Return the values that a watched column has had so far."""
        return sorted(next(column.values for column in self._columns if column.index == index))

    @staticmethod
    def _follow(column: _Column, rows: Rows, compared: Flags, back: Flags, ties: Flags) -> None:
        cells = texts(rows, column.index)
        changed = np.append(
            column.last not in (None, cells[0].as_py()),
            np.asarray(pc.not_equal(cells[1:], cells[:-1])),
        ).astype(bool)
        column.last = cells[-1].as_py()
        column.values.update(cells.unique()[: MOST_SERIES + 1].to_pylist())
        column.steps += int(compared.sum())
        column.changes += int((changed & compared).sum())
        column.changes_going_back += int((changed & back).sum())
        column.ties += int(ties.sum())
        column.changes_in_ties += int((changed & ties).sum())

    def _separates(self, column: _Column) -> bool:
        if not 1 < len(column.values) <= min(MOST_SERIES, (column.steps + 1) / 2):
            return False
        # One series after another, each from the same start.
        if (
            2 * column.changes_going_back >= column.changes > 0
            and 2 * column.changes < column.steps
        ):
            return True
        # One row of each series at every time.
        if (
            column.ties >= (2 if self._exact else 20)
            and column.changes_in_ties >= 0.99 * column.ties
        ):
            return True
        # Series that take turns.
        return self._exact and column.of_names and column.changes >= max(column.steps / 3, 4)


def _is_about_the_row(heading: str) -> bool:
    stem = stem_of(heading)
    return stem in column_names.COUNTER or any(word in stem for word in column_names.REMARK)
