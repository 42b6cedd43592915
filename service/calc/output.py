"""How a method takes its settings and gives its result."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from service.errors import UsageError
from spanlife import _tables

if TYPE_CHECKING:
    from spanlife.rainflow import Cycles


def show(result: Mapping[str, Any], warnings: Sequence[str], as_json: bool) -> None:
    """Print a result as JSON or as tables, and its warnings."""
    from service.console.terminal import complain, say, show_table
    from service.formatting import figure

    if as_json:
        sys.stdout.write(json.dumps({**result, "warnings": list(warnings)}) + "\n")
        return

    def cell(value: Any) -> str:
        return figure(value) if value is None or isinstance(value, float) else str(value)

    tables = {key: rows for key, rows in result.items() if isinstance(rows, list)}
    single = ([key, cell(value)] for key, value in result.items() if key not in tables)
    show_table(["Quantity", "Value"], single, numeric=[1])
    for key, rows in tables.items():
        if rows:
            say(f"\n{key}:")
            show_table(list(rows[0]), ([*map(cell, row.values())] for row in rows))
    for warning in warnings:
        complain(warning)


def unchecked(values: Iterable[str | None]) -> list[str]:
    """Return the sentence that marks each of these values."""
    return [_tables.unchecked(what) for what in values if what]


def check_plot(path: Path | None) -> None:
    """Refuse a plot's name whose format is not known."""
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError("--plot takes a name that ends in .png, .svg or .pdf")


def write_spectrum(path: Path, cycles: "Cycles", unit: str) -> None:
    """Write cycles in the columns that `calc damage` reads."""
    rows = sorted(zip(cycles.ranges, cycles.means, cycles.counts, strict=True), reverse=True)
    lines = [
        f"range_{unit},mean_{unit},cycles",
        *(",".join(f"{v:.7g}" for v in row) for row in rows),
    ]
    path.write_text("\n".join(lines) + "\n")


@contextmanager
def settings_checked(*numbers: float | None) -> Iterator[None]:
    """Turn what the library or the fleet file's models refuse into a fault of the options."""
    from pydantic import ValidationError

    if not all(number is None or math.isfinite(number) for number in numbers):
        raise UsageError("nan and inf are no numbers")
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        keys = [f"--{key}: ".replace("_", "-") for key in map(str, fault["loc"][1:2])]
        words = (
            "this curve takes no such option"
            if fault["type"] == "extra_forbidden"
            else fault["msg"]
        )
        raise UsageError("".join(keys) + words.removeprefix("Value error, ")) from None
    except ValueError as error:
        raise UsageError(str(error)) from None
    except ArithmeticError:
        raise UsageError(
            "a number is too large or too small to compute with; check units"
        ) from None
