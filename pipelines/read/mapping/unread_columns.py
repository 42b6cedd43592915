"""The columns of train counts that are not read, and that may yet tell two rows apart."""

import hashlib
import json
import re

import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.mapping.labels import labels
from schemas.headings import stem_of

_OF_TIME = {*column_names.DATE, *column_names.TIME, *column_names.MONTH, *column_names.YEAR}
# A word, which neither a number nor a timestamp such as 2024-03-01t12:00z has.
_NAME = re.compile(r"^[^\W\d]|[^\W\d]{2}")


class UnreadColumns:
    """A cell is a label if its heading is a usual one for an operator, or if it holds a name.

    Numbers, times and remarks differ between two exports of the same trains, so they are no labels.
    Nor does a single passage need any, since its time tells which it is.
    """

    def __init__(self, table: Table, read: set[int | None], per_passage: bool) -> None:
        stems = [stem_of(heading) for heading in table.headings] or [""] * table.width
        self._headings = {
            column: "operator" if stem in column_names.OPERATOR else stem or f"column {column + 1}"
            for column, stem in enumerate(stems)
            # A format that fixes its columns has no others that matter.
            if column not in read and table.kind is None
        }
        self._labelling = {
            heading
            for heading in self._headings.values()
            if not (per_passage or heading in _OF_TIME)
            and not any(word in heading for word in column_names.REMARK)
        }

    def of(self, rows: Rows) -> tuple[pa.Array, pa.Array]:
        """For each row, a hash of these cells in any order, and its labels as a JSON object."""
        if not self._headings:
            return pa.repeat("", len(rows)), pa.repeat("{}", len(rows))
        cells = [*zip(*(labels(rows, c).to_pylist() for c in self._headings), strict=True)]
        described = {row: self._describe(row) for row in set(cells)}
        hashes, objects = (
            pa.array([described[row][n] for row in cells], pa.string()) for n in (0, 1)
        )
        return hashes, objects

    def _describe(self, row: tuple[str, ...]) -> tuple[str, str]:
        cells = sorted(zip(self._headings.values(), row, strict=True))
        named = {
            heading: cell
            for heading, cell in cells
            if heading in self._labelling and (heading == "operator" or _NAME.search(cell))
        }
        return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16], json.dumps(named)
