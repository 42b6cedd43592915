"""The vehicles and the tonnes of each row of counts, as totals over its period."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import QuestionError, Setting, ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import Dimension, meaning_of, unit_text
from pipelines.read.cells.table import Table
from pipelines.read.mapping.measures import Measure
from pipelines.read.reshape.rates import stated_rate, times_in, without_rates
from schemas import units
from schemas.fleet.sources import CountSource, TrainCountSource
from schemas.headings import stem_of
from schemas.units import Unit
from spanlife._arrays import Floats, Ints

_COUNTS_PER, _TONNES_PER = (
    "row, hour, day, week, month or year",
    "row, train, day, week, month or year",
)
_TONNES = Dimension(
    "mass", {unit: kn / units.STANDARD_GRAVITY for unit, kn in units.LOAD_KN.items()}, "tonnes_unit"
)
_NO_MULTIPLE = {"", "1", "no", "nr", "number", "stk", "pcs", "veh"}
_NO_MULTIPLE |= {*column_names.COUNT, *column_names.VEHICLE_COUNT}


class Counts:
    """Reads the columns that count vehicles: one, or one for each type."""

    def __init__(self, table: Table, source: CountSource, columns: list[int]) -> None:
        self.numbers = Numbers(table, source.decimal, totals=True)
        self.rates = {
            c: stated_rate(table, c, source.counts_per, "counts_per", _COUNTS_PER) for c in columns
        }
        plain = without_rates(table, columns)
        self._multiples = {
            column: _multiple(plain, column, source.unit_names) for column in columns
        }

    def of(self, cells: pa.Array, columns: Ints, days: Ints | None) -> Floats:
        """Return the vehicles of each cell, as a total over its period of `days`."""
        counts = self.numbers.parse(cells).values
        with np.errstate(over="ignore", invalid="ignore"):
            for column, per in self.rates.items():
                rows = columns == column
                counts[rows] *= self._multiples[column] * (
                    1 if days is None else times_in(per, days[rows])
                )
        return counts


def _multiple(table: Table, column: int, names: Mapping[str, str]) -> float:
    stated = unit_text(table, column)
    meant = meaning_of(stated, names)
    words = [word for word in meant.split() if word != "of" and stem_of(word) not in _NO_MULTIPLE]
    if not words:
        return 1.0
    if times := units.multiple(" ".join(words)):
        return times
    raise QuestionError(
        f"column '{table.name_of(column)}' counts in '{stated}'; under the source's unit_names, "
        "say how many vehicles that stands for, such as 1 or 1000",
        Setting(("unit_names", stated), "1", "the vehicles that one stands for", open=True),
    )


class Tonnes:
    """Reads the gross tonnes, if there are any. `usual_t` is the weight of each train type."""

    def __init__(
        self,
        table: Table,
        source: TrainCountSource,
        column: int | None,
        usual_t: Mapping[str, float],
        counts_are_means: bool,
    ) -> None:
        self._usual_t, self._name = usual_t, "" if column is None else table.name_of(column)
        self._per = None
        if column is not None:
            self._per = stated_rate(table, column, source.tonnes_per, "tonnes_per", _TONNES_PER)
            table = without_rates(table, [column])
            if counts_are_means and self._per is None:
                raise self._question(
                    "it has a mean number of trains, and gross tonnes that may be a mean too", "day"
                )
        self._measure = Measure(
            table, source, column, _TONNES, source.tonnes_unit, Unit("t"), totals=True
        )
        self._like_one_train = self._like_all = 0

    def of(
        self, rows: Rows, trains: pa.Array, counts: Floats | None, days: Ints | None
    ) -> tuple[Floats, Floats]:
        """Return the counts and the tonnes. Without `counts`, they follow from the tonnes."""
        # Below any limit, so that the assessment tells of what could not be read.
        tonnes = self._measure.of(rows, unreadable=-1)
        if self._measure.column is None:
            return np.ones(len(rows)) if counts is None else counts, tonnes
        usual_t = np.array([self._usual_t.get(train, np.nan) for train in trains.to_pylist()])
        with np.errstate(all="ignore"):
            tonnes *= 1 if days is None else times_in(self._per, days)
            if counts is None:
                counts = (
                    np.ones(len(rows))
                    if self._per == "train"
                    else np.where(tonnes >= 0, tonnes / usual_t, np.nan)
                )
            elif self._per == "train":
                tonnes *= counts
            elif self._per is None:
                telling = (counts >= 3) & (tonnes > 0) & np.isfinite(usual_t)
                shares = (tonnes / usual_t)[telling]
                # Nearer to the weight of one train than to that of all, and too light for all.
                like_one = (
                    (shares < np.sqrt(counts[telling]))
                    & (shares < counts[telling] / 3)
                    & (shares > 0.1)
                )
                self._like_one_train += int(like_one.sum())
                self._like_all += int((~like_one).sum())
        return counts, tonnes

    def check_finished(self) -> None:
        """Raise a question if the tonnes look like those of one train, and not of all."""
        if self._like_one_train > self._like_all:
            raise self._question(
                f"column '{self._name}' looks like the weight of one train, and not of all that a "
                "row counts",
                "train",
            )

    @staticmethod
    def _question(cause: str, likely: str) -> QuestionError:
        return ask(
            f"{cause}; set the source's tonnes_per to {_TONNES_PER}",
            "tonnes_per",
            likely,
            _TONNES_PER,
        )
