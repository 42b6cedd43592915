"""Rows of a query as JSON, CSV or a table."""

import json
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from service import spreadsheets
from service.console import terminal
from service.formatting import plain
from service.spreadsheets import text


def write_json(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a list of row objects, one to a line. A name that repeats gets a number."""
    keys = [f"{n}_{names[:i].count(n) + 1}" if n in names[:i] else n for i, n in enumerate(names)]
    separator = ""
    sys.stdout.write("[")
    for row in rows:
        sys.stdout.write(separator + json.dumps(dict(zip(keys, map(plain, row), strict=True))))
        separator = ",\n "
    sys.stdout.write("]\n")


def write_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV that is safe to open in a spreadsheet."""
    spreadsheets.write_csv(names, rows, sys.stdout)


def write_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table for the terminal, with numbers to six digits."""
    listed = list(rows)
    numbers = (int, float, Decimal)
    numeric = [i for i in range(len(names)) if any(isinstance(row[i], numbers) for row in listed)]
    cells = ([f"{v:.6g}" if isinstance(v, float) else text(v) for v in row] for row in listed)
    terminal.show_table(names, cells, numeric)
