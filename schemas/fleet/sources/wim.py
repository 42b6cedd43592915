"""Sources of weighed vehicles and trains."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas import units
from schemas.fleet.sources.clock import ClockSettings
from schemas.fleet.sources.files import Exclusion, FileSource, StatusColumn, TimeParts, unit_in
from schemas.fleet.values import (
    Label,
    Limits,
    Name,
    NotNegative,
    Positive,
    PositiveLimits,
    Section,
)


class WimColumns(TimeParts):
    """Columns whose headings are not the usual ones, each by its name or its position from 1."""

    time: Name | None = None
    """The column of timestamps or times of day."""
    date: Name | None = None
    """The column of dates, where `time` has only the time of day."""
    station: Name | None = None
    """The column that names the station."""
    direction: Name | None = None
    """The column of the direction of travel."""
    lane: Name | None = None
    """The column of the lane or track."""
    speed: Name | None = None
    """The column of the speed."""
    number: Name | None = None
    """The column of the vehicle's running number."""
    vehicle_class: Name | None = Field(None, alias="class")
    """The column of the vehicle class."""
    axle_count: Name | None = None
    """The column of the number of axles."""
    gross: Name | None = None
    """The column of the gross weight."""
    length: Name | None = None
    """The column of the overall length."""
    axle: Name | None = None
    """The column that numbers the axles, where each axle has a row."""
    side: Name | None = None
    """The column that says left or right, where each wheel has a row."""
    wagon: Name | None = None
    """The column that numbers the wagons of a weighed train."""
    wagon_gap: Name | None = None
    """The column of the distance between the nearest axles of two wagons."""


AxleField = Literal["load", "wheel", "spacing_before", "spacing_after", "skip"]


class Axles(Section):
    """Where axle loads and spacings stand: in a repeating group, in named columns, in two lists, or
    in a row for each axle.
    """

    from_column: Name | None = None
    """The column at which the first axle's group of `fields` starts."""
    fields: tuple[AxleField, ...] = ()
    """The fields of one axle, which repeat to the end of the row."""
    loads: tuple[Name, ...] = ()
    """The columns of the axle loads, from front to back."""
    left_wheels: tuple[Name, ...] = ()
    """The columns of the left wheel loads, from front to back."""
    right_wheels: tuple[Name, ...] = ()
    """The columns of the right wheel loads, from front to back."""
    spacings: tuple[Name, ...] = ()
    """The columns of the spacings, one fewer than there are axles."""
    load_list: Name | None = None
    """The column whose cell lists all the axle loads."""
    spacing_list: Name | None = None
    """The column whose cell lists all the spacings."""
    load: Name | None = None
    """The column of the load, where each axle has a row."""
    spacing: Name | None = None
    """The column of the spacing, where each axle has a row."""

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        repeated, listed = self.from_column or self.fields, self.load_list or self.spacing_list
        wheels, by_rows = self.left_wheels or self.right_wheels, self.load or self.spacing
        named = self.loads or wheels or self.spacings
        if sum(map(bool, (repeated, named, listed, by_rows))) != 1 or (self.loads and wheels):
            raise ValueError(
                "give either from_column and fields, or loads and spacings, or left_wheels, "
                "right_wheels and spacings, or load_list and spacing_list, or load and spacing"
            )
        if listed and not (self.load_list and self.spacing_list):
            raise ValueError("give both load_list and spacing_list")
        if by_rows and not (self.load and self.spacing):
            raise ValueError("give both load and spacing")
        if len(self.left_wheels) != len(self.right_wheels):
            raise ValueError("list as many right_wheels as left_wheels")
        if named and len(self.spacings) != len(self.loads or wheels) - 1:
            raise ValueError("spacings lie between the axles: list one fewer than loads")
        if repeated and not self.from_column:
            raise ValueError("fields needs from_column, the column of the first axle")
        kinds = sorted(field.partition("_")[0] for field in self.fields if field != "skip")
        if repeated and kinds not in (["load", "spacing"], ["spacing", "wheel", "wheel"]):
            raise ValueError(
                "fields must hold load once or wheel twice, "
                "and spacing_before or spacing_after once"
            )
        return self


class WimUnits(Section):
    """The units of columns whose headings state none."""

    load: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    """The unit of axle and wheel loads."""
    spacing: Annotated[str, unit_in(units.LENGTH_M)] | None = None
    """The unit of axle spacings."""
    speed: Annotated[str, unit_in(units.SPEED_KMH)] | None = None
    """The unit of speeds."""
    gross: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    """The unit of gross weights, if it is not that of the loads."""
    length: Annotated[str, unit_in(units.LENGTH_M)] | None = None
    """The unit of overall lengths."""


class WimLimits(Section):
    """The limits of a valid vehicle; one outside them is quarantined."""

    axle_kn: Limits = (0.5, 600.0)
    """The lowest and highest axle load."""
    spacing_m: PositiveLimits = (0.3, 40.0)
    """The shortest and longest axle spacing."""
    speed_kmh: PositiveLimits | None = None
    """Speeds outside these give way to the lane's median; 16 to 160 on roads, 5 to 400 on rail."""
    axles: Annotated[int, Field(gt=0, le=10_000)] | None = None
    """The most axles; by default 100 on roads and 4,000 on rail."""
    wheelbase_m: Positive | None = None
    """The longest wheelbase; by default 150 on roads and 10,000 on rail."""
    gross_percent: Positive = 10.0
    """How far the sum of the axle loads may differ from the gross weight."""


class SteerAxle(Section):
    """The check for drift of the scales, by the mean steer-axle load of five-axle trucks."""

    baseline_kn: Positive | None = None
    """The expected mean; by default the median of the lane's first seven days."""
    tolerance_percent: Positive = 5.0
    """The drift from which a warning is given."""
    min_vehicles: Annotated[int, Field(ge=2, le=1_000_000)] = 30
    """The fewest such trucks for which a lane's day is judged."""


class TrafficModel(Section):
    """How a traffic model is fitted to the station's records."""

    window_days: Annotated[int, Field(ge=1, le=731)] = 91
    """How many of the latest days with records are fitted."""
    refit_days: Annotated[int, Field(ge=1, le=731)] = 28
    """After how many more days with records the model is fitted again."""
    min_days: Positive = 7.0
    """The least covered time for which a model is fitted."""
    truck_kn: Annotated[float, Field(ge=1, le=500)] = 35.0
    """The least gross weight of a truck; lighter vehicles are left out."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min_days > self.window_days:
            raise ValueError("min_days cannot be more than window_days")
        return self


class LaneExclusion(Exclusion):
    """An interval whose vehicles are not counted. They stay stored."""

    direction: Label | None = None
    """The direction to exclude, if not all of them."""
    lane: Label | None = None
    """The lane to exclude, if not all of them."""


class WimSource(FileSource):
    """The files of a weigh-in-motion station, or of an axle-load checkpoint on a railway."""

    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "max_silence_minutes",
        "min_gap_m",
        "usual_speed_kmh",
        "steer_axle",
        "traffic_model",
    }

    kind: Literal["wim"]
    """Marks the source as a weighing station."""
    station: Label | None = None
    """The station to read from files that hold several."""
    columns: WimColumns = WimColumns()
    """Columns whose headings are not the usual ones."""
    axles: Axles | None = None
    """Where axle loads and spacings stand, if their headings are not the usual ones."""
    spacing_is: Literal["to_previous_axle", "to_next_axle", "from_first_axle"] | None = None
    """What the spacing beside an axle measures, where the file leaves it open."""
    wagon_gap_m: Annotated[float, Field(ge=0.3, le=40)] | None = None
    """The distance between the nearest axles of two wagons, where the file gives none."""
    status: StatusColumn | None = None
    """A column in which the station flags invalid vehicles."""
    units: WimUnits = WimUnits()
    """The units of columns whose headings state none."""
    clock: ClockSettings = ClockSettings()
    """Which timestamps are implausible, and which are corrected."""
    limits: WimLimits = WimLimits()
    """The limits of a valid vehicle."""
    max_silence_minutes: Annotated[float, Field(gt=0, le=7 * 24 * 60)] | None = None
    """A lane that is silent for longer is uncovered; by default its usual traffic decides."""
    min_gap_m: NotNegative = 5.0
    """A vehicle is held back until it is this far behind the one ahead."""
    usual_speed_kmh: Annotated[float, Field(ge=1, le=400)] = 80.0
    """The speed to take where an hour has no plausible one."""
    steer_axle: SteerAxle = SteerAxle()
    """The check for drift of the scales."""
    traffic_model: TrafficModel = TrafficModel()
    """How a traffic model is fitted to the records."""
    exclude: tuple[LaneExclusion, ...] = ()
    """Intervals whose vehicles are not counted."""

    def with_defaults_for(self, carries: str) -> Self:
        """Return a copy with road or rail values for the limits that are not set."""
        # Elkins and Higgins 2008 take 10 to 99 mph as plausible for trucks.
        road = {"speed_kmh": (16.0, 160.0), "axles": 100, "wheelbase_m": 150.0}
        rail = {"speed_kmh": (5.0, 400.0), "axles": 4000, "wheelbase_m": 10_000.0}
        usual = rail if carries == "rail" else road
        limits = self.limits.model_copy(
            update=usual | self.limits.model_dump(exclude_none=True, include=set(usual))
        )
        return self.model_copy(update={"limits": limits})
