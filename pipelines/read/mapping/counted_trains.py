"""What a table of train counts has of its own: train types, tracks, speeds and tonnes."""

from collections.abc import Collection, Mapping

import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import Dimension
from pipelines.read.cells.table import Table
from pipelines.read.mapping.count_amounts import Tonnes
from pipelines.read.mapping.measures import Measure
from pipelines.read.reshape.periods import Periods
from pipelines.read.reshape.rates import without_rates
from pipelines.read.reshape.type_columns import train_columns, type_of
from schemas import units
from schemas.fleet.sources import TrainCountSource
from spanlife._arrays import Floats, Ints

_SPEED = Dimension("speed", units.SPEED_KMH, "speed_unit")


class Trains:
    """`at` has the column of each role, or None. `names` are keyed as they are compared."""

    NOUN = "train"

    def __init__(
        self,
        table: Table,
        source: TrainCountSource,
        usual_t: Mapping[str, float],
        names: Mapping[str, str],
    ) -> None:
        self._source, self._usual_t, self._names = source, usual_t, names
        self.only_type, stated = source.train, source.columns
        self.at = at = {
            "section": table.choose(stated.section, *column_names.SECTION),
            "way": table.choose(stated.track, *column_names.TRACK),
            "direction": table.choose(stated.direction, *column_names.DIRECTION),
            "type": table.choose(stated.train, *column_names.TRAIN),
            "speed": table.choose(stated.speed, *column_names.SPEED),
        }
        plain = without_rates(table.hiding(at.values()), [*range(table.width)])
        for key, usual in (("count", column_names.COUNT), ("tonnes", column_names.TONNES)):
            named = table.choose(getattr(stated, key), *usual)
            at[key] = plain.find_usual(*usual) if named is None else named
        self.may_say_total = [at["type"]]
        # Without a track, each direction is taken to have its own.
        self.way_and_direction = (
            (at["direction"], None) if at["way"] is None else (at["way"], at["direction"])
        )

    @property
    def has_amounts(self) -> bool:
        """Whether a column says how much traffic a row is for."""
        return self.at["count"] is not None or self.at["tonnes"] is not None

    def type_columns(self, table: Table, numbers: list[int]) -> dict[int, str]:
        """Return the train of each of these columns, where no column names the trains."""
        at = self.at
        named = any(type_of(table.headings[column], self._names) for column in numbers)
        if not (named or len(numbers) > 1 or (numbers and not self.has_amounts)):
            raise ask(
                "no column names the trains; set the source's train to the type or category of all",
                "train",
                "en-type-1",
                "a train type, or a name under categories with its mix",
            )
        # A total of all trains is passed over, and so are tonnes that no one type has.
        total, at["count"], at["tonnes"] = at["count"], None, None
        return train_columns(table, numbers, total, self._names, self._source.decimal)

    def begin(self, table: Table, rates: Collection[str | None]) -> None:
        """Prepare to read rows. `rates` say what the counts are per."""
        source, are_means = self._source, bool(set(rates) - {None, "row"})
        self._tonnes = Tonnes(table, source, self.at["tonnes"], self._usual_t, are_means)
        self._speed = Measure(table, source, self.at["speed"], _SPEED, source.speed_unit)
        self._speed.require_unit("the speeds have")

    def amounts(
        self, rows: Rows, types: pa.Array, counts: Floats | None, when: Periods, days: Ints | None
    ) -> tuple[Floats, Floats, Floats]:
        """Return the counts, the speeds and the tonnes of these rows."""
        counts, tonnes = self._tonnes.of(rows, types, counts, days)
        # Below any limit, so that the assessment tells of what could not be read.
        return counts, self._speed.of(rows, unreadable=-1), tonnes

    def check_finished(self) -> None:
        """Reject the file if its rows together leave their meaning open."""
        self._tonnes.check_finished()
