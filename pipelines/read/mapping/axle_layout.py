"""Where a table keeps its axles: as its source says, or else as its usual names show."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pipelines.read.cells import column_names
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.stated_units import unit_text
from pipelines.read.cells.table import Table
from schemas.fleet.sources.wim import Axles
from schemas.headings import comparable, letters_of, stem_of, suffix_unit

_SEVERAL = re.compile(r"\d\s*[|;/, ]\s*\d")
# No line is long enough for more.
_FARTHEST_COLUMN = 2**20


@dataclass(frozen=True)
class AxleLayout:
    """The columns of the loads and of the spacings.

    With `other_wheels`, the `loads` are those of one wheel. `spacings` lie between the axles,
    unless there is one for `every_axle`. Their names or numbers may show what a `spacing_is`.
    """

    loads: Sequence[int]
    spacings: Sequence[int]
    form: Literal["columns", "repeats", "lists", "rows"] = "columns"
    other_wheels: Sequence[int] = ()
    every_axle: bool = False
    spacing_is: str | None = None

    def columns(self, width: int) -> set[int]:
        """Return all the columns of loads and spacings in a table of this width."""
        groups = (self.loads, self.spacings, self.other_wheels)
        return {column for group in groups for column in group[:width] if column < width}


def layout_of(table: Table, stated: Axles | None) -> AxleLayout:
    """Return the layout that the source states, or else the one that usual names show."""
    if stated is None:
        if (usual := usual_layout(table)) is None:
            cause = f"{lack_of_axles(table)}; say under the source's axles where they are"
            raise QuestionError(cause, Setting(("axles",), None, "see the manual's Sources", True))
        return usual
    if stated.load_list and stated.spacing_list:
        return AxleLayout(
            [table.require(stated.load_list)], [table.require(stated.spacing_list)], "lists"
        )
    if stated.load and stated.spacing:
        return AxleLayout([table.require(stated.load)], [table.require(stated.spacing)], "rows")
    if stated.from_column is None:
        loads, spacings, others = (
            [*map(table.require, names)]
            for names in (stated.loads or stated.left_wheels, stated.spacings, stated.right_wheels)
        )
        return AxleLayout(loads, spacings, other_wheels=others)
    start = table.require(stated.from_column)
    columns = defaultdict(list)
    for place, name in enumerate(stated.fields):
        columns[name].append(range(start + place, _FARTHEST_COLUMN, len(stated.fields)))
    first, *other = columns["load"] or columns["wheel"]
    spacing_is = "to_next_axle" if columns["spacing_after"] else "to_previous_axle"
    [between] = columns["spacing_after"] or columns["spacing_before"]
    return AxleLayout(first, between, "repeats", other[0] if other else (), True, spacing_is)


def usual_layout(table: Table) -> AxleLayout | None:
    """Return the layout that usual names show, if they show one."""
    return _numbered(_Families(table)) or _unnumbered(table)


def lack_of_axles(table: Table) -> str:
    """Return what a table with no usual layout lacks, as a clause."""
    families = _Families(table)
    loads, spacings = families.loads()[0], families.first(column_names.SPACING)
    if loads and (min(loads) > 1 or max(loads) - min(loads) >= len(loads)):
        lacking = next(number for number in range(1, max(loads)) if number not in loads)
        return f"no column has a usual name for the load of axle {lacking}"
    if loads and spacings:
        return f"it has {len(loads)} columns of axle loads, but {len(spacings)} of spacings"
    if loads or _likeliest(table, column_names.LOAD) is not None:
        return "it has axle loads but no spacings, without which a vehicle cannot cross a bridge"
    if table.find_usual(*column_names.GROSS) is not None:
        return "it has gross weights, but neither axle loads nor spacings"
    return "there is no column with a usual name for axle loads and spacings"


def has_numbered_loads(table: Table) -> bool:
    """Return whether the table has columns such as load1 and load2."""
    return len(_Families(table).loads()[0]) > 1


class _Families:
    """The numbered columns of a table by their names, such as `load` for load1, load2, ..."""

    def __init__(self, table: Table) -> None:
        # By name and side, the column for each number or pair of numbers.
        self._columns: dict[tuple[str, str], dict[tuple[int, ...], int]] = defaultdict(dict)
        self.has_twins = False
        for column, heading in enumerate(table.headings):
            name = suffix_unit(comparable(heading), short=True)[0]
            if unit := comparable(unit_text(table, column)):
                name = re.sub(rf"(?<=[(\[ ]){re.escape(unit)}(?=[)\]])", "", name)
            name = re.sub(r"^([lr])w(?=[\d _])", r"\1 w", name)
            words = re.findall(r"[^\W\d_]+|\d{1,4}", name)
            numbers = tuple(int(word) for word in words if word.isdecimal())
            sides = [w for w in words if w in column_names.LEFT + column_names.RIGHT]
            letters = letters_of("".join(w for w in words if not w.isdecimal() and w not in sides))
            letters = letters or ("wheel" if sides else "")
            if letters and 1 <= len(numbers) <= 2:
                side = "" if not sides else "left" if sides[0] in column_names.LEFT else "right"
                self.has_twins |= numbers in self._columns[letters, side] and _is_of_axles(letters)
                self._columns[letters, side][numbers] = column

    def first(self, names: Sequence[str], side: str = "") -> dict[int, int]:
        """Return the columns of the first of these names that has any, by their numbers."""
        for name in names:
            family = self._columns.get((name, side), {})
            if single := {
                numbers[0]: column for numbers, column in family.items() if len(numbers) == 1
            }:
                return single
        return {}

    def loads(self) -> tuple[dict[int, int], dict[int, int]]:
        """Return the columns of the axles, or else those of the left and of the right wheels."""
        if axles := self.first(column_names.LOAD):
            return axles, {}
        for name in column_names.LOAD + column_names.WHEEL_LOAD:
            left, right = self.first([name], "left"), self.first([name], "right")
            if (1, 1) in (pairs := self._columns.get((name, ""), {})):
                left, right = (
                    {n[0]: c for n, c in pairs.items() if n[1:] == (wheel,)} for wheel in (1, 2)
                )
                if len(left) + len(right) != len(pairs):
                    continue
            if left and left.keys() == right.keys():
                return left, right
        return {}, {}

    def between(self) -> dict[int, int]:
        """W1-2 lies between two axles, even where W1 is a weight."""
        for name in column_names.SPACING + column_names.LOAD:
            pairs = self._columns.get((name, ""), {})
            if (1, 1) not in pairs and (
                between_axles := {n[0]: c for n, c in pairs.items() if n[1:] == (n[0] + 1,)}
            ):
                return between_axles
        return {}


def _is_of_axles(name: str) -> bool:
    return name in column_names.LOAD + column_names.SPACING


def _numbered(families: _Families) -> AxleLayout | None:
    loads, other_wheels = families.loads()
    spacings = families.between() or families.first(column_names.SPACING)
    spacing_is = None if spacings else "from_first_axle"
    spacings = spacings or families.first(column_names.POSITION)
    if families.has_twins or not loads or not spacings or min(loads) > 1:
        return None
    if max(loads) - min(loads) != len(loads) - 1 or not -1 <= len(spacings) - len(loads) <= 0:
        return None
    every_axle = len(spacings) == len(loads)
    if every_axle and min(spacings) < min(loads):
        spacing_is = spacing_is or "to_previous_axle"
    load_columns, spacing_columns, others = (
        [family[number] for number in sorted(family)] for family in (loads, spacings, other_wheels)
    )
    return AxleLayout(load_columns, spacing_columns, "columns", others, every_axle, spacing_is)


def _likeliest(table: Table, names: Sequence[str]) -> int | None:
    stems = [stem_of(heading) for heading in table.headings]
    named = [column for name in names for column, stem in enumerate(stems) if stem == name]
    return max(named, key=lambda column: _holds_lists(table, column), default=None)


def _holds_lists(table: Table, column: int) -> bool:
    cells = table.cells(column)
    has_decimal_commas = table.delimiter != "," and all(
        re.fullmatch(r"\d+(,\d+)?", c) for c in cells
    )
    return any(map(_SEVERAL.search, cells)) and not has_decimal_commas


def _unnumbered(table: Table) -> AxleLayout | None:
    """One column of loads and one of spacings hold lists, or have a row for each axle."""
    index = table.find_usual(*column_names.AXLE)
    loads = _likeliest(table, column_names.LOAD)
    if loads is None or not _holds_lists(table, loads):
        loads = _likeliest(table.hiding([index]), column_names.LOAD + column_names.WHEEL_LOAD)
    spacings = _likeliest(table, column_names.SPACING)
    spacing_is = None if spacings is not None else "from_first_axle"
    spacings = _likeliest(table, column_names.POSITION) if spacings is None else spacings
    if loads is None or spacings is None:
        return None
    listed = _holds_lists(table, loads) or not table.sample
    return AxleLayout([loads], [spacings], "lists" if listed else "rows", spacing_is=spacing_is)
