"""Which kind of source a table is for, as far as its columns show."""

import re
from dataclasses import dataclass

from pipelines.read.cells import column_names
from pipelines.read.cells.stated_units import unit_text
from pipelines.read.cells.table import Table
from pipelines.read.formats.delimited import value_share
from pipelines.read.mapping import axle_layout
from pipelines.read.preview.proposal import axle_groups
from pipelines.read.reshape.rates import without_rates
from pipelines.read.reshape.series import holds_names
from schemas import units
from schemas.headings import stem_of

_OF_TRUCKS = re.compile(r"hgv|truck|lorr|lkw|vehicles|kfz|schwerverkehr|aadt|aadf|motor|dtv|flm4")
_OF_TRAINS = re.compile(r"train|zug|zuege|passenger|freight|personen|gueter|strecke|abschnitt")
_OF_BINS = re.compile(
    r"(load|weight|last|gewicht|range|bin|klasse).*(from|to|von|bis|min|max|lower|upper)$"
)


@dataclass(frozen=True)
class Kind:
    """The `source` that reads a table, or with none the `reason` why there is none."""

    source: str | None
    reason: str = ""


def kind_of(table: Table) -> Kind:
    """Return the kind of source that the columns of a table point to."""
    if table.kind:
        return Kind(table.kind)
    if any(units.factor(unit_text(table, c), units.GAUGE) for c in range(table.width)):
        return Kind("strain")
    stems = [stem_of(heading) for heading in table.headings]
    plain = without_rates(table, [*range(table.width)])
    has_count = plain.find_usual(*column_names.COUNT[:-1]) is not None
    if has_count and sum(bool(_OF_BINS.search(stem)) for stem in stems) > 1:
        return Kind(
            None,
            "this is a histogram of loads. It has no vehicles, with their times and spacings, so "
            "no source reads it; ask for the station's records of single vehicles",
        )
    if axle_layout.usual_layout(table) or axle_groups(table) or _has_axle_loads(table):
        return Kind("wim")
    return _of_traffic(plain, stems, has_count) or _of_anything_else(table)


def _has_axle_loads(table: Table) -> bool:
    """Load cells of a test rig are numbered too, but have no spacings or lanes beside them."""
    of_vehicles = (*column_names.SPACING, *column_names.LANE, *column_names.SPEED)
    stems = {stem_of(heading).rstrip("0123456789") for heading in table.headings}
    return axle_layout.has_numbered_loads(table) and bool(
        stems & set(of_vehicles) - column_names.LETTERS
    )


def _of_traffic(table: Table, stems: list[str], has_count: bool) -> Kind | None:
    def has(*groups: tuple[str, ...]) -> bool:
        return table.find_usual(*(name for names in groups for name in names)) is not None

    train = table.find_usual(*column_names.TRAIN)
    of_road = has(
        column_names.CLASS, tuple(n for n in column_names.LANE if n not in column_names.TRACK)
    )
    if (
        train is not None
        and (has_count or holds_names(table, train))
        and not (of_road and stems[train] == "type")
    ):
        return Kind("train_counts")
    is_periodic = has(
        column_names.YEAR,
        column_names.MONTH,
        column_names.WEEK,
        column_names.QUARTER,
        column_names.FROM,
        column_names.DATE,
    )
    if (has_count and of_road) or (is_periodic and any(map(_OF_TRUCKS.search, stems))):
        return Kind("truck_counts")
    of_vehicles = has(column_names.GROSS, column_names.AXLE_COUNT)
    if (
        of_vehicles
        and has(column_names.LANE, column_names.SPEED, column_names.CLASS)
        and not has(column_names.YEAR, column_names.SECTION)
    ):
        return Kind("wim")
    if is_periodic and (
        has_count or has(column_names.TONNES) or any(map(_OF_TRAINS.search, stems))
    ):
        return Kind("train_counts")
    return None


def _of_anything_else(table: Table) -> Kind:
    """Samples have times or names of their own, and columns of numbers beside them."""
    timed = (
        table.find_usual(*column_names.TIME, *column_names.DATE, *column_names.TIME_PARTS["hour"])
        is not None
    )
    periodic = (
        table.find_usual(*column_names.YEAR, *column_names.MONTH, *column_names.WEEK) is not None
    )
    has_numbers = any(value_share(table.cells(c)) > 0.5 for c in range(table.width))
    if not table.sample or (has_numbers and (timed or not periodic)):
        return Kind("strain", "no column shows what the file holds, so it is taken for strain")
    return Kind(
        None,
        "its columns do not show whether it holds strain, vehicles or counts; give --kind",
    )
