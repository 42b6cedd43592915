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
    time: Name | None = None
    date: Name | None = None
    station: Name | None = None
    direction: Name | None = None
    lane: Name | None = None
    speed: Name | None = None
    number: Name | None = None
    vehicle_class: Name | None = Field(None, alias="class")
    axle_count: Name | None = None
    gross: Name | None = None
    length: Name | None = None
    axle: Name | None = None
    side: Name | None = None
    wagon: Name | None = None
    wagon_gap: Name | None = None


AxleField = Literal["load", "wheel", "spacing_before", "spacing_after", "skip"]


class Axles(Section):
    """A group of fields that repeats to the end of the row, named columns, or two lists.

    With `load` and `spacing`, each axle has a row of its own.
    """

    from_column: Name | None = None
    fields: tuple[AxleField, ...] = ()
    loads: tuple[Name, ...] = ()
    left_wheels: tuple[Name, ...] = ()
    right_wheels: tuple[Name, ...] = ()
    spacings: tuple[Name, ...] = ()
    load_list: Name | None = None
    spacing_list: Name | None = None
    load: Name | None = None
    spacing: Name | None = None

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
    load: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    spacing: Annotated[str, unit_in(units.LENGTH_M)] | None = None
    speed: Annotated[str, unit_in(units.SPEED_KMH)] | None = None
    gross: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    length: Annotated[str, unit_in(units.LENGTH_M)] | None = None


class WimLimits(Section):
    """Those that are None by default differ between road and rail."""

    axle_kn: Limits = (0.5, 600.0)
    spacing_m: PositiveLimits = (0.3, 40.0)
    speed_kmh: PositiveLimits | None = None
    axles: Annotated[int, Field(gt=0, le=10_000)] | None = None
    wheelbase_m: Positive | None = None
    gross_percent: Positive = 10.0


class SteerAxle(Section):
    baseline_kn: Positive | None = None
    tolerance_percent: Positive = 5.0
    min_vehicles: Annotated[int, Field(ge=2, le=1_000_000)] = 30


class TrafficModel(Section):
    window_days: Annotated[int, Field(ge=1, le=731)] = 91
    refit_days: Annotated[int, Field(ge=1, le=731)] = 28
    min_days: Positive = 7.0
    truck_kn: Annotated[float, Field(ge=1, le=500)] = 35.0

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min_days > self.window_days:
            raise ValueError("min_days cannot be more than window_days")
        return self


class LaneExclusion(Exclusion):
    direction: Label | None = None
    lane: Label | None = None


class WimSource(FileSource):
    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "max_silence_minutes",
        "min_gap_m",
        "usual_speed_kmh",
        "steer_axle",
        "traffic_model",
    }

    kind: Literal["wim"]
    station: Label | None = None
    columns: WimColumns = WimColumns()
    axles: Axles | None = None
    spacing_is: Literal["to_previous_axle", "to_next_axle", "from_first_axle"] | None = None
    wagon_gap_m: Annotated[float, Field(ge=0.3, le=40)] | None = None
    status: StatusColumn | None = None
    units: WimUnits = WimUnits()
    clock: ClockSettings = ClockSettings()
    limits: WimLimits = WimLimits()
    max_silence_minutes: Annotated[float, Field(gt=0, le=7 * 24 * 60)] | None = None
    min_gap_m: NotNegative = 5.0
    usual_speed_kmh: Annotated[float, Field(ge=1, le=400)] = 80.0
    steer_axle: SteerAxle = SteerAxle()
    traffic_model: TrafficModel = TrafficModel()
    exclude: tuple[LaneExclusion, ...] = ()

    def with_defaults_for(self, carries: str) -> Self:
        """The same, with road or rail values for what it leaves open."""
        # Elkins and Higgins 2008 take 10 to 99 mph as plausible for lorries.
        road = {"speed_kmh": (16.0, 160.0), "axles": 100, "wheelbase_m": 150.0}
        rail = {"speed_kmh": (5.0, 400.0), "axles": 4000, "wheelbase_m": 10_000.0}
        usual = rail if carries == "rail" else road
        limits = self.limits.model_copy(
            update=usual | self.limits.model_dump(exclude_none=True, include=set(usual))
        )
        return self.model_copy(update={"limits": limits})
