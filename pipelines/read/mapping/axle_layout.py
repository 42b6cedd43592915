"""Where a table keeps its axles: as its source says, or else as its usual names show."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.read.cells import column_names
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.sources.wim import Axles
from schemas.headings import split_unit, stem_of

_NUMBERED = re.compile(r"([a-z]+)([0-9]{1,4})([a-z]*)")
_PAIR = re.compile(r"\d\s*[-_/]\s*\d")
_SEVERAL = re.compile(r"\d\s*[|;/, ]\s*\d")


@dataclass(frozen=True)
class AxleLayout:
    """The columns of the loads and of the spacings between them, or of one list of each.

    With `overhang`, a spacing after the last axle is no sign that one is missing.
    """

    loads: Sequence[int]
    spacings: Sequence[int]
    listed: bool = False
    repeats: bool = False
    overhang: bool = False


def layout_of(table: Table, stated: Axles | None) -> AxleLayout:
    if stated is None:
        found = usual_layout(table)
        if found is None:
            raise UnreadableError(
                "there is no column with a usual name for axle loads and spacings; "
                "say under the source's axles where they are"
            )
        return found
    if stated.load_list and stated.spacing_list:
        lists = [table.require(stated.load_list)], [table.require(stated.spacing_list)]
        return AxleLayout(*lists, listed=True)
    if stated.from_column is None:
        return AxleLayout(
            [*map(table.require, stated.loads)], [*map(table.require, stated.spacings)]
        )
    start, fields, group = table.require(stated.from_column), stated.fields, len(stated.fields)
    after = "spacing_after" in fields
    spacing = fields.index("spacing_after") if after else fields.index("spacing_before") + group
    # No line is long enough for more.
    loads, spacings = (range(start + at, 2**20, group) for at in (fields.index("load"), spacing))
    return AxleLayout(loads, spacings, repeats=True, overhang=after)


def usual_layout(table: Table) -> AxleLayout | None:
    return _numbered(table) or _listed(table)


def _numbered(table: Table) -> AxleLayout | None:
    families: dict[str, dict[int, int]] = defaultdict(dict)
    for column, heading in enumerate(table.headings):
        if parts := _NUMBERED.fullmatch(stem_of(heading)):
            # W1-2 lies between two axles, even where W1 is a weight.
            between = (
                _PAIR.search(split_unit(heading)[0])
                and parts[1] in column_names.LOAD + column_names.SPACING
            )
            family = "spacing" if between else parts[1] + parts[3]
            if int(parts[2]) in families[family]:
                return None
            families[family][int(parts[2])] = column
    loads, spacings = (
        next((families[name] for name in names if name in families), {})
        for names in (column_names.LOAD, column_names.SPACING)
    )
    if not loads or max(loads) - min(loads) != len(loads) - 1 or min(loads) > 1:
        return None
    load_columns, gaps = ([found[n] for n in sorted(found)] for found in (loads, spacings))
    if len(gaps) == len(loads) - 1:
        return AxleLayout(load_columns, gaps) if gaps else None
    if len(gaps) != len(loads):
        return None
    # With a spacing for every axle, the first is zero if each is measured from the axle before.
    filled = sum(bool(cell.strip("0.,")) for cell in table.cells(gaps[0]))
    if 2 * filled <= len(table.sample):
        return AxleLayout(load_columns, gaps[1:])
    return AxleLayout(load_columns, gaps[:-1], overhang=True)


def _listed(table: Table) -> AxleLayout | None:
    stems = [stem_of(heading) for heading in table.headings]

    def likeliest(names: Sequence[str]) -> int | None:
        named = [column for name in names for column, stem in enumerate(stems) if stem == name]
        return max(named, key=lambda c: any(map(_SEVERAL.search, table.cells(c))), default=None)

    loads, spacings = likeliest(column_names.LOAD), likeliest(column_names.SPACING)
    if loads is None or spacings is None:
        return None
    return AxleLayout([loads], [spacings], listed=True)
