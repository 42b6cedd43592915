"""The axles of vehicles whose wheels, axles or wagons each have a row of their own."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers, Parsed
from pipelines.read.cells.questions import ask
from pipelines.read.cells.table import Table
from pipelines.read.mapping import spacings
from pipelines.read.mapping.axle_layout import AxleLayout
from pipelines.read.mapping.axles import LOAD, SPACING, AxleReader, axle_units, both_wheels
from pipelines.read.mapping.measures import Measure
from pipelines.read.reshape.vehicle_rows import Grouping, Groups
from schemas.fleet.sources import WimSource
from schemas.frames import AxleRows
from schemas.headings import stem_of
from schemas.units import Unit
from spanlife._arrays import Floats


def grouping_of(
    table: Table,
    source: WimSource,
    layout: AxleLayout,
    at: Mapping[str, int | None],
    time: tuple[int, ...],
) -> Grouping | None:
    """Return how rows belong together, or None if each is a whole vehicle."""
    stated = source.columns
    lane = [c for key in ("station", "direction", "lane") if (c := at[key]) is not None]
    wagon = table.choose(stated.wagon, *column_names.WAGON)
    names = (*column_names.TRAIN_NUMBER, "train", "zug", *column_names.VEHICLE)
    vehicle = at["number"] if at["number"] is not None else table.find_usual(*names)
    if layout.form == "rows":
        axle = table.choose(stated.axle, *column_names.AXLE)
        side = table.choose(stated.side, *column_names.SIDE)
        # Axles that are numbered within each wagon stay in the order of their rows.
        return Grouping(lane, time, vehicle, axle if wagon is None else None, side)
    if table.kind or not (
        stated.wagon or source.wagon_gap_m or _has_wagon_rows(table, at["lane"], wagon, time)
    ):
        return None
    is_index = wagon is not None and "".join(table.cells(wagon)[:1]) in ("0", "1")
    # A number that changes with every row is that of the record.
    is_train = vehicle is not None and len(set(table.cells(vehicle))) < len(table.cells(vehicle))
    return Grouping(lane, time, vehicle if is_train else None, wagon if is_index else None)


def _has_wagon_rows(
    table: Table, lane: int | None, wagon: int | None, time: tuple[int, ...]
) -> bool:
    """Whether wagons are numbered, or several rows on one track share a time to the second."""
    if wagon is not None and table.cells(wagon)[:2] in (["0", "1"], ["1", "2"]):
        return True
    is_track = lane is not None and stem_of(table.name_of(lane)) in column_names.TRACK
    columns = [c for c in (*time, lane) if c is not None]
    keys = [" ".join(cells[c] for c in columns if c < len(cells)) for cells in table.sample]
    shared = [key for key, rows in groupby(keys) if len([*rows]) > 2]
    return (
        bool(shared)
        if wagon is not None
        else is_track and any(re.search(r":\d\d:(?!00)\d\d", key) for key in shared)
    )


class AxlesByRow:
    """A row holds one axle, or with a side one of its two wheels."""

    def __init__(
        self, table: Table, source: WimSource, layout: AxleLayout, grouping: Grouping
    ) -> None:
        self._layout, self._by_wheel = layout, grouping.side is not None
        self.load_unit, self._spacing_factor = axle_units(table, source, layout)
        self._loads, self._spacings = Numbers(table, source.decimal), Numbers(table, source.decimal)
        self._meaning = source.spacing_is or layout.spacing_is
        self._wagon_gap_m = source.wagon_gap_m
        self.columns: tuple[int | None, ...] = ()

    def read(self, groups: Groups) -> AxleRows:
        """Return the axle loads in kN and the spacings in m of each vehicle."""
        loads = self._loads.parse(groups.rows.column(self._layout.loads[0]))
        given = self._spacings.parse(groups.rows.column(self._layout.spacings[0])).values
        counts = groups.sizes
        if self._by_wheel:
            places = np.arange(len(groups.rows)) - np.repeat(groups.firsts, counts)
            one = np.flatnonzero(places % 2 == 0)
            other = np.minimum(one + 1, len(groups.rows) - 1)
            loads = both_wheels(
                *(Parsed(loads.values[at], loads.readable[at]) for at in (one, other))
            )
            given, counts = np.fmax(given[one], given[other]), (counts + 1) // 2
        firsts = np.cumsum(counts) - counts
        with np.errstate(over="ignore"):
            loads_kn, given_m = (
                loads.values * LOAD.factor(self.load_unit),
                given * self._spacing_factor,
            )
        self._meaning = self._meaning or spacings.meaning_shown(
            given_m[firsts], given_m[firsts + counts - 1]
        )
        spacings_m = spacings.before_each(given_m, firsts, self._meaning)
        if self._wagon_gap_m:
            spacings_m[np.nan_to_num(spacings_m) == 0] = self._wagon_gap_m
            spacings_m[firsts] = 0.0
        lacking = np.logical_or.reduceat(np.isnan(loads_kn) | np.isnan(spacings_m), firsts)
        return AxleRows(counts, groups.complete & ~lacking, loads_kn, spacings_m)


class AxlesByWagon:
    """A row holds one wagon. The distance to the one before is in a column, or follows from their
    lengths over the buffers, or is the source's `wagon_gap_m`.
    """

    def __init__(
        self, table: Table, source: WimSource, layout: AxleLayout, length: Measure
    ) -> None:
        self._wagons = AxleReader(table, source, layout)
        self.load_unit, self._length, self._gap_m = (
            self._wagons.load_unit,
            length,
            source.wagon_gap_m,
        )
        column = table.choose(source.columns.wagon_gap, *column_names.WAGON_GAP)
        as_spacings = Unit("m", self._wagons.spacing_factor)
        self._gaps = Measure(table, source, column, SPACING, None, as_spacings)
        self.columns: tuple[int | None, ...] = (column,)
        if column is None and length.column is None and self._gap_m is None:
            cause = (
                "it has a row for each wagon, but not the distance from the last axle of one to "
                "the first of the next; set the source's wagon_gap_m, or name a column as "
                "wagon_gap"
            )
            raise ask(
                cause, "wagon_gap_m", 3.0, "from a wagon's last axle to the first of the next"
            )

    def read(self, groups: Groups) -> AxleRows:
        """Return the axle loads in kN and the spacings in m of each train."""
        wagons = self._wagons.read(groups.rows)
        gaps_m = self._gaps_m(groups, wagons)
        gaps_m[groups.firsts] = 0.0
        spacings_m = wagons.spacings_m.copy()
        spacings_m[wagons.firsts] = gaps_m
        readable = np.logical_and.reduceat(wagons.readable & ~np.isnan(gaps_m), groups.firsts)
        counts = np.add.reduceat(wagons.counts, groups.firsts)
        return replace(
            wagons, counts=counts, readable=readable & groups.complete, spacings_m=spacings_m
        )

    def _gaps_m(self, groups: Groups, wagons: AxleRows) -> Floats:
        if self._gaps.column is not None:
            return self._gaps.of(groups.rows)
        if self._gap_m is not None:
            return np.full(len(groups.rows), self._gap_m)
        with np.errstate(invalid="ignore", over="ignore"):
            overhangs_m = (
                self._length.of(groups.rows) - np.add.reduceat(wagons.spacings_m, wagons.firsts)
            ) / 2
            gaps_m: Floats = (overhangs_m + np.roll(overhangs_m, 1)).round(7)
        return gaps_m
