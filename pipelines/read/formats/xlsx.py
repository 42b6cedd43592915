"""Excel workbooks. A sheet is streamed as lines of text, and then read as any text is."""

import warnings
import zipfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import pyarrow as pa

from pipelines.read.cells.table import Table
from pipelines.read.files import limits, text
from pipelines.read.files.content import ZIP
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.files.text import Chunk, RecordFile, Text
from pipelines.read.formats.delimited import value_share
from schemas.headings import comparable, stem_of
from schemas.suggestions import suggest

MOST_ROWS = 1_048_576  # Excel's own limit
# Unlike a sheet, the table of all texts is held in memory whole.
MOST_TEXT_BYTES = 128 * 2**20


def is_workbook(file: RecordFile) -> bool:
    if not file.start.startswith(ZIP):
        return False
    with file.content.seekable() as stream, damage_in("archive"), zipfile.ZipFile(stream) as packed:
        sizes = {part.filename: part.file_size for part in packed.infolist()}
    if "xl/workbook.xml" not in sizes:
        if "[Content_Types].xml" in sizes or "META-INF/manifest.xml" in sizes:
            raise UnreadableError("this document is no xlsx workbook; save it as xlsx or CSV")
        return False
    limits.check_unpacked(sum(sizes.values()), file.size)
    if any(size > MOST_TEXT_BYTES for name, size in sizes.items() if "worksheets/" not in name):
        raise UnreadableError(
            f"it has over {MOST_TEXT_BYTES // 2**20} MB besides its sheets; save it as CSV"
        )
    return True


def read(
    file: RecordFile, wanted: Sequence[str], open_text: Callable[[Text, Sequence[str]], Table]
) -> Table:
    """The stated sheet, or else the one that shows the most of the wanted columns."""
    names = {stem_of(name) for name in wanted}
    tables, faults = {}, []
    for sheet in sheets(file):
        if file.sheet is None or comparable(sheet.name) == comparable(file.sheet):
            try:
                tables[sheet.name] = open_text(sheet, wanted)
            except UnreadableError as error:
                faults.append(f"sheet '{sheet.name}': {error}")
    if not tables:
        known = [sheet.name for sheet in sheets(file)]
        lacking = f"there is no sheet '{file.sheet}'; {suggest(file.sheet or '', known)}"
        raise UnreadableError("; ".join(faults[:3]) or lacking)
    scores = {
        name: (len(names & set(map(stem_of, t.headings))), any(map(value_share, t.sample)))
        for name, t in tables.items()
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise UnreadableError(
            f"the sheets '{best[0]}' and '{best[1]}' both hold records; set sheet to one of them"
        )
    return replace(tables[best[0]], format="xlsx")


def sheets(file: RecordFile) -> list["Sheet"]:
    with _opened(file) as workbook:
        return [Sheet(file, sheet.title) for sheet in workbook.worksheets]


@dataclass(frozen=True)
class Sheet(Text):
    delimiters = ("\t",)

    file: RecordFile
    name: str

    def chunks(self, chunk_bytes: int | None = None) -> Generator[Chunk, None, None]:
        lines: list[str] = []
        first, size, width = 1, 0, 0
        with _opened(self.file) as workbook:
            sheet = workbook[self.name]
            # The size that a sheet states for itself is often wrong.
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            while (row := _quietly(next, rows, None)) is not None:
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


@contextmanager
def _opened(file: RecordFile) -> Iterator[Any]:
    from openpyxl import load_workbook

    with file.content.seekable() as stream, damage_in("workbook"):
        workbook = _quietly(load_workbook, stream, read_only=True, data_only=True, keep_links=False)
        try:
            yield workbook
        finally:
            workbook.close()


def _quietly(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """openpyxl warns of styles and extensions, which do not bear on values."""
    with warnings.catch_warnings(action="ignore"):
        return work(*arguments, **options)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # One more digit, so that 1.234 cannot be taken for a number with a thousands separator.
        shown = repr(value)
        return f"{shown}0" if shown[-4:-3] == "." and "e" not in shown else shown
    if isinstance(value, timedelta):
        return _cell(value.total_seconds())
    return " ".join(str(value).replace('"', "").split())
