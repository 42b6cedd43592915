"""The fleet: bridges with their lanes, reference traffic and details; trains; sources."""

from collections.abc import Iterable
from datetime import tzinfo
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from schemas.fleet.alerts import Alerts
from schemas.fleet.detail import Detail
from schemas.fleet.dynamics import Dynamics
from schemas.fleet.reference import Period
from schemas.fleet.schedule import Schedule
from schemas.fleet.sources import CountSource, Source
from schemas.fleet.train import RollingStock, Train, with_stock_filled_in
from schemas.fleet.uncertainty import Uncertainty
from schemas.fleet.values import (
    Day,
    Label,
    Name,
    Positive,
    Section,
    Zone,
    one_or_more,
    zone_named,
)
from spanlife import trains
from spanlife.rail import consists
from spanlife.vehicles import Vehicle

# The name of the one lane of a bridge that lists none. It takes every record.
ONLY_LANE = "all"


class RecordedLane(Section):
    """Takes the records with this direction and lane. A key that is left out takes any value."""

    direction: Label | None = None
    lane: Label | None = None

    def takes(self, direction: str, lane: str) -> bool:
        return self.direction in (None, direction) and self.lane in (None, lane)


class Lane(RecordedLane):
    reversed: bool = False


class Track(Section):
    """Takes the records of this track, which by default has the track's own name."""

    track: Label | None = None
    reversed: bool = False


class Forecast(Section):
    min_days: Positive = 7.0
    window_days: Annotated[int, Field(gt=0)] = 365
    growth_percent_per_year: Annotated[float, Field(ge=-20, le=20)] = 0.0


class Retention(Section):
    sample_days: Annotated[int, Field(ge=1, le=100_000)] | None = None


class Bridge(Section):
    id: Name
    name: Name | None = None
    carries: Literal["road", "rail"]
    opened: Day
    timezone: Zone = "UTC"
    traffic_source: Annotated[tuple[Name, ...], one_or_more()] = ()
    section: Label | None = None
    lanes: dict[Name, Lane] = Field(default_factory=dict)
    tracks: dict[Name, Track] = Field(default_factory=dict)
    ignore_lanes: tuple[RecordedLane, ...] = ()
    ignore_tracks: Annotated[tuple[Label, ...], one_or_more()] = ()
    meeting_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    dynamics: Dynamics | None = None
    reference: tuple[Period, ...] = ()
    forecast: Forecast = Forecast()
    details: tuple[Detail, ...] = ()

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.timezone)

    @cached_property
    def ways(self) -> dict[str, Lane]:
        """Lanes and tracks alike: a track is a lane with no direction."""
        tracks = {
            name: Lane(lane=track.track or name, reversed=track.reversed)
            for name, track in self.tracks.items()
        }
        return self.lanes or tracks or {ONLY_LANE: Lane()}

    def ignores(self, direction: str, lane: str) -> bool:
        """Whether the fleet file says that these records do not cross the bridge."""
        return lane in self.ignore_tracks or any(
            n.takes(direction, lane) for n in self.ignore_lanes
        )

    def dynamic_factor_of(self, detail: Detail) -> float | str:
        """A number, or the name of the formula for it."""
        stated: float | str | None = detail.dynamic_factor
        return stated or ("en1991-2" if self.carries == "rail" else 1.0)


def _completed(source: Source, bridges: list[Bridge]) -> Source:
    if source.kind == "wim":
        return source.with_defaults_for(
            "rail" if any(b.carries == "rail" for b in bridges) else "road"
        )
    zones = {bridge.timezone for bridge in bridges}
    if source.kind == "train_counts" and not source.timezone and len(zones) == 1:
        return source.model_copy(update={"timezone": zones.pop()})
    return source


class Fleet(Section):
    rolling_stock: dict[Name, RollingStock] = Field(default_factory=dict)
    trains: dict[Name, Train] = Field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    bridges: Annotated[tuple[Bridge, ...], Field(min_length=1)]
    forecast: Forecast = Forecast()
    uncertainty: Uncertainty = Uncertainty()
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    retention: Retention = Retention()
    _warnings: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each unlikely setting, which names its line in the file and its key."""
        return self._warnings

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        warned = self.model_copy()
        warned._warnings = tuple(warnings)
        return warned

    @model_validator(mode="before")
    @classmethod
    def _couple(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "trains" not in data:
            return data
        return data | {"trains": with_stock_filled_in(data["trains"], data.get("rolling_stock"))}

    @cached_property
    def known_trains(self) -> dict[str, Vehicle]:
        return (
            trains.standard_trains()
            | consists.railjet()
            | {name: t.build(name) for name, t in self.trains.items()}
        )

    @cached_property
    def sources_by_id(self) -> dict[str, Source]:
        """Each with the defaults that follow from the bridges that use it."""
        users: dict[str, list[Bridge]] = {source.id: [] for source in self.sources}
        for bridge in self.bridges:
            for name in bridge.traffic_source:
                users[name].append(bridge)
        return {source.id: _completed(source, users[source.id]) for source in self.sources}

    def trains_counted_by(self, source: CountSource) -> dict[str, list[tuple[Vehicle, float]]]:
        """The names that its files may use, each with its trains and their shares."""
        named = {name: {name: 1.0} for name in self.known_trains} | source.categories
        return {
            name: [
                (self.known_trains[train], n / sum(shares.values())) for train, n in shares.items()
            ]
            for name, shares in named.items()
        }

    def forecast_for(self, bridge: Bridge) -> Forecast:
        """The fleet's settings, with those that the bridge gives in their place."""
        return self.forecast.model_copy(update=bridge.forecast.model_dump(exclude_unset=True))

    def uncertainty_for(self, detail: Detail) -> Uncertainty:
        return self.uncertainty.model_copy(update=detail.uncertainty.model_dump(exclude_unset=True))
