"""`spanlife export`: a view as CSV, xlsx or Parquet, with no text that could become a formula."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from psycopg import Column, sql

from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service import spreadsheets
from service.console import rows
from service.console.output_files import replacing
from service.database import read_only
from service.errors import CommandError, UsageError
from service.explain.confidence import WARNING_ORDER

FORMATS = ("csv", "xlsx", "parquet")
# The limits of a worksheet.
MOST_ROWS, LONGEST_CELL = 1_048_576, 32_767
BATCH = 20_000
_VIEWS = """
    SELECT table_name::text, array_agg(column_name::text) FROM information_schema.columns
    WHERE table_schema = 'results' GROUP BY 1
"""
_ORDERS = {"detail_status": "urgency", "warnings": f"bridge, detail, {WARNING_ORDER}"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
Rows = Iterable[Sequence[Any]]


def export_view(
    db: Connection, view: str, output: Path | None, kind: str | None, filters: dict[str, str | None]
) -> None:
    """Write the rows of a view that match the filters, to a file or to standard output."""
    kind = kind or (output.suffix.lower().lstrip(".") if output else "csv")
    if kind not in FORMATS:
        raise UsageError(f"cannot tell the format; give --format {', '.join(FORMATS)}")
    if output is None and kind != "csv":
        raise UsageError(f"{kind} needs a file; give --output")
    with read_only.read_only(db, _query(db, view.removeprefix("results."), filters)) as (
        columns,
        selected,
    ):
        if output is None:
            rows.write_csv([column.name for column in columns], selected)
            return
        with replacing(output) as path:
            {"csv": _csv, "xlsx": _xlsx, "parquet": _parquet}[kind](path, columns, selected)


def _query(db: Connection, view: str, filters: dict[str, str | None]) -> str:
    views = dict(db.execute(_VIEWS).fetchall())
    if view not in views:
        raise UsageError(f"there is no view '{view}'; {suggest(view, views)}")
    given = {column: value for column, value in filters.items() if value is not None}
    if missing := given.keys() - {*views[view]}:
        raise UsageError(f"{view} has no column {min(missing)}")
    parts = [sql.SQL("SELECT * FROM results.{} WHERE true").format(sql.Identifier(view))]
    parts += [sql.SQL("AND {} = {}").format(sql.Identifier(c), v) for c, v in given.items()]
    order = f" ORDER BY {_ORDERS[view]}" if view in _ORDERS else ""
    return sql.SQL(" ").join(parts).as_string(db) + order


def _csv(path: Path, columns: list[Column], selected: Rows) -> None:
    # The mark tells a spreadsheet that this is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        spreadsheets.write_csv([column.name for column in columns], selected, file)


def _xlsx(path: Path, columns: list[Column], selected: Rows) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell(value: Any, number: int) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(UTC).replace(tzinfo=None)
        # A worksheet has no day before 1900, and no infinity.
        is_day = isinstance(value, date) and value.year > 1900
        is_number = isinstance(value, int | float | Decimal) and math.isfinite(value)
        if value is None or is_day or is_number:
            return value
        words = _NOT_IN_XML.sub(lambda bad: repr(bad[0])[1:-1], spreadsheets.text(value))
        if len(words) > LONGEST_CELL:
            raise CommandError(f"row {number} has a cell too long for xlsx; use CSV or Parquet")
        as_text = WriteOnlyCell(sheet, words)
        as_text.data_type = "s"
        as_text.quotePrefix = words.startswith(spreadsheets.FORMULA_STARTS)
        return as_text

    try:
        sheet.append([column.name for column in columns])
        for number, row in enumerate(selected, 2):
            if number > MOST_ROWS:
                raise CommandError("there are too many rows for xlsx; use a filter, CSV or Parquet")
            sheet.append([cell(value, number) for value in row])
    finally:
        book.save(path)


def _parquet(path: Path, columns: list[Column], selected: Rows) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    known = {
        "bool": pa.bool_(),
        "int4": pa.int32(),
        "int8": pa.int64(),
        "float4": pa.float64(),
        "float8": pa.float64(),
        "numeric": pa.float64(),
        "date": pa.date32(),
        "timestamptz": pa.timestamp("us", "UTC"),
        "text": pa.string(),
    }
    known |= {f"{name}[]": pa.list_(known[name]) for name in ("float4", "float8", "int4", "text")}
    schema = pa.schema([(c.name, known.get(c.type_display, pa.string())) for c in columns])

    def values(column: Column, cells: Sequence[Any]) -> Iterator[Any]:
        turn = float if column.type_display == "numeric" else spreadsheets.text
        as_it_is = column.type_display in known.keys() - {"numeric"}
        return (value if value is None or as_it_is else turn(value) for value in cells)

    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        remaining = iter(selected)
        while batch := list(islice(remaining, BATCH)):
            listed = [
                [*values(*pair)] for pair in zip(columns, zip(*batch, strict=True), strict=True)
            ]
            writer.write_table(pa.table(listed, schema=schema))
