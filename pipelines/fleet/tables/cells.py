"""A cell as the value that a fleet file would have under its key: text, a list or a mapping."""

import re
from datetime import date, datetime
from typing import Any

from pipelines.fleet.tables import spelling
from pipelines.fleet.tables.grid import Broken, Cell, Figure
from pipelines.fleet.tables.spelling import Habit
from schemas.fleet.shapes import Shape
from schemas.fleet.slips import marks
from schemas.fleet.yaml_lines import FleetError, parse

# What people and databases write for an empty cell.
_BLANKS = {"-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "null", "\\n"}
# As in YAML, it takes a default away.
_NO_VALUE = "~"
_ERROR = re.compile(r"#(#+|N/A|NV|[A-Z/0]+[!?])")
_BETWEEN_NUMBERS, _BETWEEN_WORDS = r"[;|\n]", r"[;,|\n]"
# A comma parts two entries of a mapping only if a name and its colon follow.
_BETWEEN_ENTRIES = r"[;\n]|,(?=[^,;:=\n]+[:=])"
_BRACKETED = re.compile(r"\[[^\[\]{}]*\]|\{[^\[\]{}]*\}")


def is_blank(cell: Cell) -> bool:
    """Return whether a cell stands for an absent key."""
    return not cell or (isinstance(cell, str) and cell.casefold() in _BLANKS)


def numbers_in(text: str) -> list[str]:
    """Return the parts of a cell that may show its table's decimal mark."""
    if text.startswith(("[", "{")) and ";" not in text:
        return []
    return re.split(r"[;|:=\n\[\]{}]\s*|,\s+", text)


class Cells:
    """Reads the cells of one column. A cell that can be read in two ways raises ValueError."""

    def __init__(self, shape: Shape, habit: Habit, stated_order: str | None) -> None:
        self._shape, self._habit, self._stated_order = shape, habit, stated_order
        self.yaml_cells: list[str] = []
        # A register repeats few values many times.
        self._known: dict[Cell, Any] = {}

    def value(self, cell: Cell) -> Any:
        """Return the value of a filled cell. Equal cells share it, so never change it."""
        if cell not in self._known:
            self._known[cell] = self._read(cell)
        return self._known[cell]

    def _read(self, cell: Cell) -> Any:
        shape = self._shape
        single = shape.item or shape.named or shape
        if isinstance(cell, Broken):
            raise ValueError(cell.cause)
        if isinstance(cell, datetime):
            if date not in shape.types:
                raise ValueError(
                    f"the sheet has made the date {cell.date()} of this cell; "
                    "format it as text and type it again"
                )
            return spelling.sheet_day(cell)
        if isinstance(cell, Figure):
            is_number = float in single.types
            text = (
                spelling.figure_as_number(cell, single)
                if is_number
                else spelling.figure_as_name(cell)
            )
            return [text] if shape.item and not shape.types else text
        if _ERROR.fullmatch(cell):
            raise ValueError(
                f"this cell shows the error {cell}; mend it and export the table again"
            )
        return self._text(cell, shape)

    def _text(self, text: str, shape: Shape) -> Any:
        if text == _NO_VALUE:
            return None
        if not (shape.item or shape.named or shape.keys):
            return self._scalar(text, shape)
        if text[:1] + text[-1:] in ("[]", "{}") and len(_split(text, _BETWEEN_WORDS)) == 1:
            if len(_split(text[1:-1], ";")) == 1 or '"' in text or "'" in text:
                return self._yaml(text, shape)
            text = text[1:-1].strip()
        if (shape.named or shape.keys) and not shape.is_free and re.search("[:=]", text):
            return self._mapping(text, shape)
        if shape.item and not (shape.types or shape.choices):
            return [self._text(item, shape.item) for item in self._items(text, shape.item)]
        return self._scalar(text, shape if shape.types or shape.choices else shape.named or shape)

    def _scalar(self, text: str, shape: Shape) -> str:
        if shape.name == "name":
            # A long name is often wrapped within its cell.
            return " ".join(text.split())
        if date in shape.types:
            return spelling.day(text, self._habit, self._stated_order)
        if float in shape.types:
            text = spelling.number(text, shape, self._habit)
        return spelling.word(text, shape)

    def _items(self, text: str, item: Shape) -> list[str]:
        if item.keys:
            return _split(text, _BETWEEN_WORDS) if text.startswith("{") else [text]
        if float not in item.types:
            return _split(text, _BETWEEN_WORDS)
        for between in (_BETWEEN_NUMBERS, r",\s"):
            if re.search(between, text):
                items = [part.strip() for part in re.split(between, text.strip(";,|"))]
                if not all(items):
                    raise ValueError(
                        f"the list '{text}' has a gap; put a number between separators"
                    )
                return items
        as_one, habit = marks.by_mark(text), self._habit
        decimal = habit.decimal or ("point" if habit.has_commas_between_cells else None)
        if re.search(r"\s", text):
            if not as_one:
                return text.split()
        elif "," not in text or (decimal == "comma" and "comma" in as_one):
            return [text]
        elif decimal == "point" and (
            not as_one or (habit.is_decimal_stated and "point" not in as_one)
        ):
            return text.split(",")
        raise ValueError(
            f"'{text}' leaves open where one number ends; put a semicolon between numbers, "
            "and set decimal under tables if they have a decimal comma"
        )

    def _mapping(self, text: str, shape: Shape) -> dict[str, Any]:
        mapping = {}
        for entry in _split(text, _BETWEEN_ENTRIES):
            name, *value = (part.strip() for part in re.split("[:=]", entry, maxsplit=1))
            if not name or not any(value):
                raise ValueError(f"expected a name, a colon and a value, not '{entry}'")
            if name in mapping:
                raise ValueError(f"'{name}' is given twice in this cell")
            inner = shape.under(name)
            mapping[name] = self._text(value[0], inner) if inner else value[0]
        return mapping

    def _yaml(self, text: str, shape: Shape) -> Any:
        """In brackets and braces, values are written as they are in a fleet file."""
        if self._habit.decimal == "comma" and text[0] == "[" and re.search(r"\d,\d", text):
            raise ValueError(
                f"in '{text}', a comma may be a decimal mark or part two numbers; "
                "put a semicolon between numbers"
            )
        try:
            document = parse("", text.encode())
        except FleetError as error:
            raise ValueError(error.faults[0].cause) from None
        if document.faults:
            raise ValueError(f"'{document.faults[0].key}' is given twice in this cell")
        self.yaml_cells.append(text)
        is_one_entry = isinstance(document.data, dict) and shape.item and not shape.named
        return [document.data] if is_one_entry else document.data


def _split(text: str, between: str) -> list[str]:
    """Return the filled parts between the separators that stand outside brackets and braces."""
    masked, count = text, 1
    while count:
        masked, count = _BRACKETED.subn(lambda group: "\0" * len(group[0]), masked)
    cuts = [0, *(at for match in re.finditer(between, masked) for at in match.span()), len(text)]
    parts = (text[start:end].strip() for start, end in zip(cuts[::2], cuts[1::2], strict=True))
    return [part for part in parts if part]
