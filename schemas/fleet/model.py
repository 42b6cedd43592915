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
from schemas.fleet.sources import CountSource, Source, TrainCountSource
from schemas.fleet.train import RollingStock, Train, with_stock_filled_in
from schemas.fleet.truck import Truck
from schemas.fleet.uncertainty import Uncertainty
from schemas.fleet.values import (
    DayOrYear,
    Label,
    Name,
    Positive,
    Section,
    Tags,
    Zone,
    one_or_more,
    zone_named,
)
from spanlife import trains
from spanlife.rail import consists
from spanlife.vehicles import Vehicle

# The name of the one lane of a bridge that lists none. It takes every record.
ONLY_LANE = "all"
# The keys of a bridge that only describe it. No result rests on them.
DESCRIPTIVE_KEYS = frozenset({"asset_id", "latitude", "longitude", "tags"})


class RecordedLane(Section):
    """Takes the records with this direction and lane. A key that is left out takes any value."""

    direction: Label | None = None
    """The direction as the records name it."""
    lane: Label | None = None
    """The lane as the records name it."""

    def takes(self, direction: str, lane: str) -> bool:
        """Return whether records with this direction and lane belong to it."""
        return self.direction in (None, direction) and self.lane in (None, lane)


class Lane(RecordedLane):
    """A lane of a road bridge, and the records that run in it."""

    reversed: bool = False
    """Whether its traffic enters an influence line at the highest position."""


class Track(Section):
    """A track of a rail bridge, and the records that run on it."""

    track: Label | None = None
    """The track as the records name it, which by default is the name of this entry."""
    reversed: bool = False
    """Whether its trains enter an influence line at the highest position."""


class Forecast(Section):
    """How the future damage rate is taken from the records."""

    min_days: Positive = 7.0
    """Records give the damage rate once they cover this many days."""
    window_days: Annotated[int, Field(gt=0)] = 365
    """The rate is taken over this many of the latest days."""
    growth_percent_per_year: Annotated[float, Field(ge=-20, le=20)] = 0.0
    """The growth of that rate after the assessment date."""


class Retention(Section):
    """How long records are kept."""

    sample_days: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """Strain samples older than this many days are dropped, and their counts are kept."""


class Bridge(Section):
    """A bridge with its lanes or tracks, its traffic and its monitored details."""

    id: Name
    """Its name in all results, and its identity from run to run."""
    name: Name | None = None
    """A longer name for pages and reports."""
    asset_id: Name | None = None
    """Its number in the operator's asset register."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Its latitude in decimal degrees of WGS 84, positive to the north."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Its longitude in decimal degrees of WGS 84, positive to the east."""
    tags: Tags = ()
    """Free words to group and filter bridges by; `{district: north}` gives `district: north`."""
    carries: Literal["road", "rail"]
    """The kind of traffic that it carries."""
    opened: DayOrYear
    """The day from which damage is summed; a year stands for its 1 January."""
    timezone: Zone = "UTC"
    """The time zone of its local days, such as Europe/Vienna or UTC+01:00."""
    traffic_source: Annotated[tuple[Name, ...], one_or_more()] = ()
    """The id of a source of weighed vehicles or of counts, or a list with one of each."""
    section: Label | None = None
    """Its section in counts that serve many bridges, which by default is its id."""
    lanes: dict[Name, Lane] = Field(default_factory=dict)
    """The lanes of a road bridge by name; with none, one lane takes every record."""
    tracks: dict[Name, Track] = Field(default_factory=dict)
    """The tracks of a rail bridge by name; with none, one track takes every record."""
    ignore_lanes: tuple[RecordedLane, ...] = ()
    """Recorded lanes that do not cross the bridge."""
    ignore_tracks: Annotated[tuple[Label, ...], one_or_more()] = ()
    """Recorded tracks that do not cross the bridge."""
    meeting_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    """The share of trains that meet another on a bridge with two tracks."""
    dynamics: Dynamics | None = None
    """A rail bridge as a vibrating beam."""
    reference: tuple[Period, ...] = ()
    """The periods of reference traffic, which stands in where there are no records."""
    forecast: Forecast = Forecast()
    """Forecast settings that replace those of the fleet, key by key."""
    details: tuple[Detail, ...] = ()
    """Its monitored details."""

    @model_validator(mode="after")
    def _has_a_whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self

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
        """Return whether the fleet file says that these records do not cross the bridge."""
        return lane in self.ignore_tracks or any(
            n.takes(direction, lane) for n in self.ignore_lanes
        )

    def dynamic_factor_of(self, detail: Detail) -> float | str:
        """Return a detail's dynamic factor as a number, or the name of its formula."""
        stated: float | str | None = detail.dynamic_factor
        return stated or ("en1991-2" if self.carries == "rail" else 1.0)


def _completed(source: Source, bridges: list[Bridge]) -> Source:
    if source.kind == "wim":
        return source.with_defaults_for(
            "rail" if any(b.carries == "rail" for b in bridges) else "road"
        )
    zones = {bridge.timezone for bridge in bridges}
    if isinstance(source, CountSource) and not source.timezone and len(zones) == 1:
        return source.model_copy(update={"timezone": zones.pop()})
    return source


class Fleet(Section):
    """The fleet file: the bridges, the sources of their records, and the settings of a run."""

    rolling_stock: dict[Name, RollingStock] = Field(default_factory=dict)
    """Locomotives and wagons by name, from which trains are coupled."""
    trains: dict[Name, Train] = Field(default_factory=dict)
    """The operator's own trains by name."""
    trucks: dict[Name, Truck] = Field(default_factory=dict)
    """The operator's own trucks by name."""
    sources: tuple[Source, ...] = ()
    """The loggers, stations and count feeds that deliver files."""
    bridges: Annotated[tuple[Bridge, ...], Field(min_length=1)]
    """The bridges."""
    forecast: Forecast = Forecast()
    """How the future damage rate is taken from the records."""
    uncertainty: Uncertainty = Uncertainty()
    """The scatter behind the probabilistic life."""
    schedule: Schedule = Schedule()
    """When `spanlife serve` runs."""
    alerts: Alerts = Alerts()
    """The thresholds at which alerts open."""
    retention: Retention = Retention()
    """How long records are kept."""
    _warnings: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each unlikely setting, which names its line in the file and its key."""
        return self._warnings

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        """Return a copy that carries these warnings on unlikely settings."""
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

    def trains_counted_by(self, source: TrainCountSource) -> dict[str, list[tuple[Vehicle, float]]]:
        """Return the names that its files may use, each with its trains and their shares."""
        named = {name: {name: 1.0} for name in self.known_trains} | source.categories
        return {
            name: [
                (self.known_trains[train], n / sum(shares.values())) for train, n in shares.items()
            ]
            for name, shares in named.items()
        }

    def forecast_for(self, bridge: Bridge) -> Forecast:
        """Return the fleet's forecast settings, overridden by those that the bridge gives."""
        return self.forecast.model_copy(update=bridge.forecast.model_dump(exclude_unset=True))

    def uncertainty_for(self, detail: Detail) -> Uncertainty:
        """Return the fleet's uncertainty, overridden by what the detail gives."""
        return self.uncertainty.model_copy(update=detail.uncertainty.model_dump(exclude_unset=True))
