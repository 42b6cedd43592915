"""Excel workbooks, old and new. A sheet is streamed as lines of text, and read as any text is."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, ClassVar

import pyarrow as pa

from pipelines.read.cells.table import Table
from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Chunk, RecordFile, Text
from pipelines.read.formats.binary import plain
from pipelines.read.formats.delimited import value_share
from schemas.headings import comparable, stem_of
from schemas.suggestions import suggest

MOST_ROWS = 1_048_576  # Excel's own limit


@dataclass(frozen=True)
class Sheet(Text):
    delimiters = ("\t",)
    format: ClassVar[str]

    file: RecordFile
    name: str

    @abstractmethod
    def rows(self) -> Generator[Sequence[Any], None, None]:
        """Yield the values of each row, from the first on."""

    def chunks(self, chunk_bytes: int | None = None) -> Generator[Chunk, None, None]:
        """Yield the rows as tab-separated lines, in chunks of about this size."""
        lines: list[str] = []
        first, size, width = 1, 0, 0
        with closing(self.rows()) as rows:
            for row in rows:
                # A sheet does not store the empty cells at the end of a row.
                cells = [*map(_cell, row)]
                while cells and not cells[-1]:
                    cells.pop()
                width = max(width, len(cells))
                lines.append("\t".join(cells + [""] * (width - len(cells))))
                size += len(lines[-1]) + 1
                if first + len(lines) - 1 > MOST_ROWS:
                    raise UnreadableError(f"the sheet has more than {MOST_ROWS:,} rows")
                if size >= (chunk_bytes or text.CHUNK_BYTES):
                    yield Chunk(first, pa.array(lines, pa.string()))
                    lines, first, size = [], first + len(lines), 0
        if lines:
            yield Chunk(first, pa.array(lines, pa.string()))


def read(
    sheets: Sequence[Sheet],
    wanted: Sequence[str],
    open_text: Callable[[Text, Sequence[str]], Table],
) -> Table:
    """Return the table of the stated sheet, or else of the one with the most wanted columns."""
    names, stated = {stem_of(name) for name in wanted}, sheets[0].file.sheet
    tables, faults = {}, []
    for sheet in sheets:
        if stated is None or comparable(sheet.name) == comparable(stated):
            try:
                tables[sheet.name] = open_text(sheet, wanted)
            except UnreadableError as error:
                faults.append(f"sheet '{sheet.name}': {error}")
    if not tables:
        known = [sheet.name for sheet in sheets]
        lacking = f"there is no sheet '{stated}'; {suggest(stated or '', known)}"
        raise UnreadableError(plain("; ".join(faults[:3]) or lacking))
    scores = {
        name: (len(names & set(map(stem_of, t.headings))), any(map(value_share, t.sample)))
        for name, t in tables.items()
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise UnreadableError(
            f"the sheets '{best[0]}' and '{best[1]}' both hold records; set sheet to one of them"
        )
    table = tables[best[0]]
    others = [plain(f"sheet '{sheet.name}'") for sheet in sheets if sheet.name != best[0]]
    return replace(table, format=sheets[0].format, passed_over=(*table.passed_over, *others))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # One more digit, so that 1.234 cannot be taken for a number with a thousands separator.
        shown = repr(value)
        return f"{shown}0" if shown[-4:-3] == "." and "e" not in shown else shown
    if isinstance(value, timedelta):
        return _cell(value.total_seconds())
    return " ".join(plain(str(value)).replace('"', "").split())
