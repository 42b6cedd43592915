"""The operator's own trains: a row of axles, or a consist of locomotives and wagons."""

import re
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from schemas.fleet.values import NotNegative, Positive, Section
from spanlife.rail import consists
from spanlife.vehicles import Vehicle

Axles = Annotated[tuple[Positive, ...], Field(min_length=1)]


class RollingStock(Section):
    """A locomotive or a wagon."""

    axles_kn: Axles
    """Its axle loads, from the front."""
    spacings_m: tuple[Positive, ...] = ()
    """The distances between its axles."""
    overhangs_m: tuple[NotNegative, NotNegative]
    """The distances from its outer axles to the front and the rear buffers."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        Vehicle(self.axles_kn, self.spacings_m)
        return self


class Coupled(RollingStock):
    """A locomotive or a wagon in a consist."""

    count: Annotated[int, Field(ge=1, le=500)] = 1
    """How many of it follow each other."""


class Train(Section):
    """One of the operator's trains, as a row of axles or as a consist."""

    axles_kn: tuple[Positive, ...] = ()
    """Its axle loads, from the front."""
    spacings_m: tuple[Positive, ...] = ()
    """The distances between its axles."""
    consist: tuple[Coupled, ...] = ()
    """Its vehicles from the front: a name, `N x name`, or one written out."""
    speed_kmh: Annotated[float, Field(gt=0, le=400)] | None = None
    """Its speed, for the dynamic factor."""

    def build(self, name: str = "") -> Vehicle:
        """Return the train as one row of axles."""
        if not self.consist:
            return Vehicle(self.axles_kn, self.spacings_m, self.speed_kmh, name)
        units = [
            consists.Unit(stock.axles_kn, stock.spacings_m, stock.overhangs_m)
            for stock in self.consist
            for _ in range(stock.count)
        ]
        return consists.compose(units, self.speed_kmh, name)

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if bool(self.consist) == bool(self.axles_kn) or (self.consist and self.spacings_m):
            raise ValueError("give either axles_kn and spacings_m, or a consist")
        self.build()
        return self


def counted(entry: str) -> tuple[str, str]:
    """Return the count and the name in an entry of a consist, such as `20 x wagon`."""
    match = re.fullmatch(r"\s*(\d+)\s*[x×*]\s+(.+)", entry)
    return (match[1], match[2].strip()) if match else ("1", entry.strip())


def with_stock_filled_in(trains: Any, stock: Any) -> Any:
    """Return the trains with each name in a consist replaced by its rolling stock.

    So an edit of a wagon is an edit of every train that has it.
    """
    if not isinstance(trains, dict):
        return trains

    def filled(entry: Any) -> Any:
        count, name = counted(entry) if isinstance(entry, str) else ("", "")
        vehicle = stock.get(name) if isinstance(stock, dict) else None
        return {**vehicle, "count": count} if isinstance(vehicle, dict) else entry

    return {
        name: train | {"consist": [*map(filled, train["consist"])]}
        if isinstance(train, dict) and isinstance(train.get("consist"), list)
        else train
        for name, train in trains.items()
    }
