"""Rows of a query as JSON, CSV or a table."""

import csv
import json
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, TextIO

from service.console import terminal
from service.formatting import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_json(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A list of row objects, one to a line. A name that repeats gets a number."""
    keys = [f"{n}_{names[:i].count(n) + 1}" if n in names[:i] else n for i, n in enumerate(names)]
    separator = ""
    sys.stdout.write("[")
    for row in rows:
        sys.stdout.write(separator + json.dumps(dict(zip(keys, map(plain, row), strict=True))))
        separator = ",\n "
    sys.stdout.write("]\n")


def write_csv(
    names: Sequence[str], rows: Iterable[Sequence[Any]], file: TextIO | None = None
) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    writer = csv.writer(file or sys.stdout)
    writer.writerow(map(_spreadsheet_cell, names))
    writer.writerows(map(_spreadsheet_cell, row) for row in rows)


def write_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    listed = list(rows)
    numbers = (int, float, Decimal)
    numeric = [i for i in range(len(names)) if any(isinstance(row[i], numbers) for row in listed)]
    cells = ([f"{v:.6g}" if isinstance(v, float) else text(v) for v in row] for row in listed)
    terminal.show_table(names, cells, numeric)


def text(value: Any) -> str:
    value = plain(value)
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _spreadsheet_cell(value: Any) -> str:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
    return f"'{value}" if is_formula else text(value)
