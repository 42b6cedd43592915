"""The headings of a table as keys of the fleet file."""

import re
from collections.abc import Iterator, Sequence

from pipelines.fleet.tables.grid import Cell, Figure
from schemas.fleet.composition import TableFile, TableKind
from schemas.fleet.register import LISTS, OWNERS
from schemas.fleet.shapes import Shape, shape_at
from schemas.headings import PADDING, comparable
from schemas.suggestions import suggest

# The heading that stands for the `id` of a row's own entry.
ID_HEADINGS = {"bridges": "bridge", "details": "detail"}
_NAME = Shape("id", {str})


def heading_of(cell: Cell) -> str:
    """Return the text of a cell among the headings."""
    if isinstance(cell, Figure):
        return f"{cell.value:.15g}"
    return " ".join(str(cell).strip(PADDING).split())


class Headings:
    """The headings that one kind of table may have. Letter case and spacing do not count."""

    def __init__(self, kind: TableKind, settings: TableFile) -> None:
        self._kind, self._shape = kind, shape_at(*LISTS[kind])
        self._ignored = set(map(comparable, settings.ignore_columns))
        self._renamed = {comparable(heading): key for key, heading in settings.columns.items()}

    def is_ignored(self, heading: str) -> bool:
        """Return whether the fleet file says that this column is not meant for Spanlife."""
        return comparable(heading) in self._ignored

    def count_known(self, cells: Sequence[Cell]) -> int:
        """Return how many cells of a row are headings."""
        return sum(bool(cell and self.key_of(heading_of(cell))) for cell in cells)

    def key_of(self, heading: str) -> tuple[tuple[str, ...], Shape] | None:
        """Return the keys that a heading names and the shape of its cells, if it is known."""
        heading = self._renamed.get(comparable(heading), heading)
        if (word := _as_key(heading).removesuffix("_id")) in OWNERS[self._kind]:
            return (word,), _NAME
        if word == ID_HEADINGS.get(self._kind):
            return ("id",), _NAME
        path, shape, parts = [], self._shape, heading.split(".")
        while parts:
            if (key := _as_key(parts[0])) in shape.keys:
                shape, parts = shape.keys[key], parts[1:]
            elif shape.named:
                # The name of a number, as in f_kappa.-0.5, may have dots of its own.
                length = 1 if shape.named.keys else len(parts)
                key, shape, parts = ".".join(parts[:length]).strip(), shape.named, parts[length:]
            else:
                return None
            path.append(key)
        return (tuple(path), shape) if all(path) else None

    def advice_on(self, heading: str) -> str:
        """Return what to do about a heading that is not known."""
        heading = self._renamed.get(comparable(heading), heading)
        keys = [*OWNERS[self._kind], *_dotted(self._shape, "")]
        last = _as_key(heading.rpartition(".")[2])
        nested = [key for key in keys if key.endswith(f".{last}")]
        advice = suggest(min(nested, key=len) if nested else heading, keys)
        ignore = "list it under tables.ignore_columns if it is not meant for Spanlife"
        return f"{advice} Or {ignore}" if advice.endswith("?") else f"{advice}. Or {ignore}"


def _as_key(text: str) -> str:
    return re.sub(r"[ -]", "_", comparable(text))


def _dotted(shape: Shape, prefix: str) -> Iterator[str]:
    for key, inner in shape.keys.items():
        if key == inner.name:
            yield prefix + key
            yield from _dotted(inner, f"{prefix}{key}.")
