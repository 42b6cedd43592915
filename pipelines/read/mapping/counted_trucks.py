"""What a table of truck counts has of its own: classes, lanes and a percentage of trucks."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import codes, labels, texts
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.reshape.class_columns import class_columns
from pipelines.read.reshape.periods import Periods
from pipelines.read.reshape.rates import without_rates
from pipelines.read.reshape.type_columns import type_of
from schemas.fleet.sources import TruckCountSource
from spanlife._arrays import Floats, Ints

# A column of counts is taken for totals only if its busiest road then has so many trucks a day.
FEWEST_A_DAY = 100


class Trucks:
    """`at` has the column of each role, or None. `names` are keyed as they are compared."""

    NOUN = "vehicle"

    def __init__(
        self,
        table: Table,
        source: TruckCountSource,
        truck_shares: Mapping[str, float],
        names: Mapping[str, str],
    ) -> None:
        self._source, self._shares, self._names = source, truck_shares, names
        self.only_type, stated = source.vehicle_class, source.columns
        self.at = at = {
            "section": table.choose(stated.section, *column_names.ROAD_SECTION),
            "way": table.choose(stated.lane, *column_names.LANE),
            "direction": table.choose(stated.direction, *column_names.DIRECTION),
            "type": table.choose(stated.vehicle_class, *column_names.COUNTED_CLASS),
            "percent": table.choose(stated.truck_percent, *column_names.TRUCK_PERCENT),
        }
        if at["percent"] is None and at["type"] is None:
            at["percent"] = next(
                (n for n, name in enumerate(table.headings) if column_names.is_truck_percent(name)),
                None,
            )
        plain = without_rates(table.hiding(at.values()), [*range(table.width)])
        named = table.choose(stated.count, "count")
        at["count"] = plain.find_usual(*column_names.VEHICLE_COUNT) if named is None else named
        # A total that the fleet file gives loads of its own is a class like any other.
        is_class = any(truck_shares.get(names.get(word, "")) for word in column_names.TOTAL)
        self.may_say_total = [at["way"], at["direction"], None if is_class else at["type"]]
        self.way_and_direction = at["way"], at["direction"]
        self._most_in_a_period = self._most_a_day = self._highest_percent = 0.0

    @property
    def has_amounts(self) -> bool:
        """Whether a column says how much traffic a row is for."""
        return self.at["count"] is not None

    def type_columns(self, table: Table, numbers: list[int]) -> dict[int, str]:
        """Return the class of each of these columns, where no column names the classes."""
        at, count = self.at, self.at["count"]
        if count is not None and (numbers or type_of(table.headings[count], self._names)):
            numbers = sorted([*numbers, count])
        is_one_count = count is not None and at["percent"] is not None
        if not numbers or (is_one_count and not type_of(table.headings[count or 0], self._names)):
            raise ask(
                "no column names the classes; set the source's class to the category of all rows",
                "class",
                "long_distance",
                "a lorry or mix, or a name under categories, which may have a truck_share",
            )
        # Beside several columns, a percentage only repeats what they count.
        if len(numbers) > 1 and not self._source.columns.truck_percent:
            at["percent"] = None
        at["count"] = None
        return class_columns(table, numbers, self._names, self._shares, self._source.decimal)

    def begin(self, table: Table, rates: Collection[str | None]) -> None:
        """Prepare to read rows. `rates` say what the counts are per."""
        self._table, self._lacks_rate = table, None in rates
        self._numbers = Numbers(table, self._source.decimal)

    def amounts(
        self, rows: Rows, types: pa.Array, counts: Floats | None, when: Periods, days: Ints | None
    ) -> tuple[Floats, Floats, Floats]:
        """Return the counts of these rows, and their speeds and tonnes, which are not known."""
        counts = np.ones(len(rows)) if counts is None else counts
        shares = np.array([self._shares.get(name, 1.0) for name in types.to_pylist()])
        if self.at["percent"] is not None:
            counts = counts * self._percents(rows, shares) / 100
        if self._lacks_rate and (when.days > 1).any():
            places = (labels(rows, self.at[key]) for key in ("section", "way", "direction"))
            groups = codes(pa.array(when.first_days).cast(pa.string()), *places)
            trucks = np.nan_to_num(counts * shares, posinf=0) * (when.days > 1)
            self._most_in_a_period = max(self._most_in_a_period, np.bincount(groups, trucks).max())
            self._most_a_day = max(self._most_a_day, np.bincount(groups, trucks / when.days).max())
        unknown = np.full(len(rows), np.nan)
        return counts, unknown, unknown

    def _percents(self, rows: Rows, shares: Floats) -> Floats:
        """NaN where the cell is no percentage, so that the row is quarantined."""
        if ((shares > 0) & (shares < 1)).any():
            raise UnreadableError(
                f"column '{self._percent_name}' gives the share of trucks, and so does the "
                "category's truck_share; delete that, or list the column under ignore_columns"
            )
        percents = self._numbers.parse(pc.utf8_rtrim(texts(rows, self.at["percent"]), "% ")).values
        percents = np.where((percents >= 0) & (percents <= 100), percents, np.nan)
        self._highest_percent = float(np.nanmax(percents, initial=self._highest_percent))
        return percents

    @property
    def _percent_name(self) -> str:
        return self._table.name_of(self.at["percent"] or 0)

    def check_finished(self) -> None:
        """Reject the file if its rows together leave their meaning open."""
        if 0 < self._highest_percent < 1:
            raise UnreadableError(
                f"no value in column '{self._percent_name}' reaches 1, so it seems to hold "
                "fractions; write them as percentages, such as 12 for 0.12"
            )
        # A daily mean that is taken for a year's total would lose all but 1/365 of the damage.
        may_be_means = 0 < self._most_in_a_period <= self._source.limits.trucks_per_day[1]
        if may_be_means and (self.at["count"] is None or self._most_a_day < FEWEST_A_DAY):
            raise ask(
                "its counts may be daily means, such as AADT, or the totals of their periods; set "
                "the source's counts_per to day for means, or to row for totals",
                "counts_per",
                "day",
                "day for daily means such as AADT; row for totals",
            )
