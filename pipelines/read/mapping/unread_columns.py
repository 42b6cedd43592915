"""The columns of counts that are not read, and that may yet tell two rows apart."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Collection, Hashable, Sequence

import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import labels
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from schemas.headings import stem_of

_OF_TIME = {*column_names.DATE, *column_names.TIME, *column_names.MONTH, *column_names.YEAR}
# Whatever stands under these names some of the trains, in any file.
_ALWAYS_LABELS = {
    **dict.fromkeys(column_names.OPERATOR, "operator"),
    **dict.fromkeys(column_names.TRAIN_NUMBER, "train number"),
    **dict.fromkeys(column_names.SHIFT, "shift"),
    **{name: name for name in column_names.PLACE},
    **dict.fromkeys(column_names.TIME_PARTS["hour"], "hour"),
}
# A word, which neither a number nor a timestamp such as 2024-03-01t12:00z has.
_NAME = re.compile(r"^[^\W\d]|[^\W\d]{2}")


class UnreadColumns:
    """For the frames of one file. A cell is a label if its heading says so, or if it holds a name.

    Numbers, times and remarks differ between two exports of the same trains, so they are no labels.
    Nor does a single passage need any but its train number, since its time tells which it is.
    """

    def __init__(
        self,
        table: Table,
        read: Collection[int | None],
        ignored: Collection[int | None],
        per_passage: bool,
    ) -> None:
        stems = [stem_of(heading) for heading in table.headings] or [""] * table.width
        self._table = table
        self._headings = {
            column: _ALWAYS_LABELS.get(stem, stem) or f"column {column + 1}"
            for column, stem in enumerate(stems)
            # A format that fixes its columns has no others that matter.
            if column not in read and table.kind is None
        }
        self.columns = [*self._headings]
        self._labelling = {
            heading
            for heading in self._headings.values()
            if not (per_passage or heading in _OF_TIME)
            and not any(word in heading for word in column_names.REMARK)
        }
        self._places = {
            column: dict[Hashable, str]()
            for column, heading in self._headings.items()
            if column not in ignored and any(word in heading for word in column_names.PLACE)
        }
        self._occurrences: Counter[Hashable] = Counter()

    def of(
        self, rows: Rows, keys: Sequence[Hashable], twins_add: bool
    ) -> tuple[pa.Array, pa.Array]:
        """Return for each row a hash of these cells in any order, and its labels as a JSON object.

        `keys` are the rows' periods, places and trains. With `twins_add`, rows get different
        hashes even if they agree in every cell.
        """
        self._ask_about_places(rows, keys)
        columns = [labels(rows, column).to_pylist() for column in self._headings]
        cells: list[tuple[str, ...]] = [*zip(*columns, strict=True)] or [()] * len(rows)
        described = {row: self._describe(row) for row in set(cells)}
        hashes = []
        for row, key in zip(cells, keys, strict=True):
            hashes.append(described[row][0])
            if twins_add:
                self._occurrences[key, row] += 1
                if (number := self._occurrences[key, row]) > 1:
                    hashes[-1] += f"#{number}"
        return pa.array(hashes, pa.string()), pa.array(
            [described[row][1] for row in cells], pa.string()
        )

    def _describe(self, row: tuple[str, ...]) -> tuple[str, str]:
        cells = sorted(zip(self._headings.values(), row, strict=True))
        named = {
            heading: cell
            for heading, cell in cells
            if heading in self._labelling
            and (heading in _ALWAYS_LABELS.values() or _NAME.search(cell))
        }
        digest = hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16] if cells else ""
        return digest, json.dumps(named)

    def _ask_about_places(self, rows: Rows, keys: Sequence[Hashable]) -> None:
        """The trains of two sections must not add up, but those of two services on one must."""
        for column, seen in self._places.items():
            for key, place in zip(keys, labels(rows, column).to_pylist(), strict=True):
                if place and (other := seen.setdefault(key, place)) != place:
                    name = self._table.name_of(column)
                    raise ask(
                        f"column '{name}' tells the rows of '{other}' and '{place}' apart; name "
                        "it as section under the source's columns, or list it under "
                        "ignore_columns if they add up",
                        "columns.section",
                        name,
                        f"{name}, if it names sections; else list it under ignore_columns",
                    )
