"""Rows as CSV, in which users' text cannot become a spreadsheet's formula."""

import csv
import json
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from service.formatting import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(names: Sequence[str], rows: Iterable[Sequence[Any]], file: TextIO) -> None:
    """Write the rows, with an apostrophe before any text that starts like a formula."""
    writer = csv.writer(file)
    writer.writerow(map(_cell, names))
    writer.writerows(map(_cell, row) for row in rows)


def text(value: Any) -> str:
    """Return a value from the database as the text of one cell."""
    value = plain(value)
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _cell(value: Any) -> str:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
    return f"'{value}" if is_formula else text(value)
