"""The unit of a column: the one that its file states, or else the one that its source declares."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pipelines.read.cells import column_names
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from schemas import units
from schemas.headings import comparable, split_unit, suffix_unit
from schemas.units import Unit

# The name of an input, such as CH1 or ai0.
_INPUT = re.compile(r"(ch|channel|kanal|ai|input|no|nr|pos)[ .=_-]*\d+")


@dataclass(frozen=True, eq=False)
class Dimension:
    """What a column measures, the units that this can be in, and the key that declares one."""

    name: str
    factors: Mapping[str, float]
    key: str

    def factor(self, unit: Unit) -> float:
        """Return what converts a value in this unit to Spanlife's unit of the dimension."""
        return unit.times * self.factors[unit.name]


def column_unit(
    table: Table, column: int, dimension: Dimension, declared: str | None, names: Mapping[str, str]
) -> Unit | None:
    """Return the unit, if there is one. `names` are the source's meanings of other spellings."""
    stated = unit_text(table, column)
    if not stated and column < len(table.headings):
        # An ending such as _t or _N is a unit only where it is one of this dimension.
        ending = suffix_unit(table.headings[column], short=True)[1]
        stated = ending if units.unit_named(ending) in dimension.factors else ""
    return unit_meant(stated, f"column '{table.name_of(column)}'", dimension, declared, names)


def unit_text(table: Table, column: int) -> str:
    """Return what the file says of a column's unit, less remarks such as `left` or `avg`."""
    rest = table.headings[column] if column < len(table.headings) else ""
    # A heading may be nothing but a unit. `strain` alone says what is measured.
    is_unit = units.unit_named(rest) in units.GAUGE and comparable(rest) not in ("strain", "ε")
    stated = table.stated_unit(column) or (rest if is_unit else "")
    while stated and not (unit := without_remarks(stated)):
        # An earlier pair of brackets may hold the unit.
        name, bracketed = split_unit(rest)
        rest = name if bracketed == stated else rest if bracketed else ""
        stated = split_unit(rest)[1] or suffix_unit(rest)[1]
    return unit if stated else ""


def without_remarks(text: str) -> str:
    """Return the text of a unit without remarks such as `left` or `CH1`."""
    if units.parse(text):
        return text
    parts = (part.strip() for part in re.split(r"[,;] ", text))
    return ", ".join(part for part in parts if not _is_remark(comparable(part)))


def _is_remark(text: str) -> bool:
    words = re.findall(r"[^\W_]+|[%°‰]", text)
    return bool(_INPUT.fullmatch(text)) or all(word in column_names.NO_UNIT for word in words)


def meaning_of(stated: str, names: Mapping[str, str]) -> str:
    """Return the unit that the source's `unit_names` give for a spelling, or else the spelling."""
    wanted = comparable(stated)
    return next((unit for name, unit in names.items() if comparable(name) == wanted), stated)


def unit_meant(
    stated: str, place: str, dimension: Dimension, declared: str | None, names: Mapping[str, str]
) -> Unit | None:
    """Return the unit that is `stated` at this place, or with none the declared one."""
    declared_unit = units.parse(declared) if declared else None
    if not stated:
        return declared_unit
    unit = units.parse(meaning_of(stated, names))
    if unit is None and declared_unit and (times := units.multiple(meaning_of(stated, names))):
        return Unit(declared_unit.name, declared_unit.times * times)
    if unit is None or unit.name not in dimension.factors:
        example = next(iter(dimension.factors))
        raise QuestionError(
            f"{place} is in '{stated}', which is no unit of {dimension.name} that Spanlife knows; "
            f"under the source's unit_names, say what it stands for, in {example} or the like",
            Setting(("unit_names", stated), example, choices(dimension), open=True),
        )
    if declared_unit and not _are_equal(dimension, unit, declared_unit):
        raise UnreadableError(f"{place} is in {unit}, but the fleet file says {declared}")
    return unit


def _are_equal(dimension: Dimension, one: Unit, other: Unit) -> bool:
    """A stress is never a strain, whatever their factors."""
    kinds = {(unit.name in units.STRESS_MPA, unit.name == "mV/V") for unit in (one, other)}
    factors = dimension.factor(one), dimension.factor(other)
    return len(kinds) == 1 and math.isclose(*factors, rel_tol=1e-4)


def choices(dimension: Dimension) -> str:
    return f"{', '.join(dimension.factors)}, or a number times one of them"


def no_unit(subject: str, dimension: Dimension) -> QuestionError:
    """Return the error for columns with no unit. The `subject` ends in its verb."""
    return QuestionError(
        f"{subject} no unit; set the source's {dimension.key} to {choices(dimension)}",
        Setting(
            (*dimension.key.split("."),), next(iter(dimension.factors)), choices(dimension), True
        ),
    )
