"""Reference periods: the traffic that stands in where there are no records."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.fleet.truck import Shares, Truck, trucks_in
from schemas.fleet.values import DayOrYear, Name, NotNegative, Positive, PositiveLimits, Section
from spanlife import aashto, lorries, trains
from spanlife.life import DAYS_PER_YEAR
from spanlife.rail.lambdas import million_tonnes, with_tonnes
from spanlife.road import flow, presets
from spanlife.road.model import Model
from spanlife.road.trucks import TruckType, Weight
from spanlife.vehicles import Mix, Vehicle

MixName = Literal["long_distance", "medium_distance", "local", "standard", "heavy", "light"]
_FLM4_MIXES = ("long_distance", "medium_distance", "local")
_SIMULATED = {"jams", "convoys", "permits", "days", "seed", "return_years"}
_FLM4_KEYS = ({"mix", "lorries_per_year"}, {"lane", "track"})
_FITTED_KEYS = ({"station"}, {"volume_factor", *_SIMULATED})
_KRAUS_KEYS = {"layout", "lanes", "trucks_per_day", "vehicles_per_day", "hourly_profile", "method"}
# For each model, the keys that it needs and the others that it takes.
_KEYS = {
    "flm4": _FLM4_KEYS,
    "flm4_mod": _FLM4_KEYS,
    "aashto": ({"trucks_per_day"}, {"lane"}),
    "trucks": ({"trucks", "lorries_per_year"}, {"lane"}),
    "kraus": ({"mix"}, _KRAUS_KEYS | _SIMULATED),
    "fitted": _FITTED_KEYS,
    "resampled": _FITTED_KEYS,
    "en1991-2": ({"mix"}, {"lane", "track", "million_tonnes_per_year"}),
    "trains": ({"trains_per_day"}, {"lane", "track", "million_tonnes_per_year"}),
}


class Jams(Section):
    """Traffic jams in a simulated period."""

    per_day: Annotated[float, Field(gt=0, le=100)]
    """The number of jams in a day."""
    percent: Annotated[float, Field(gt=0, lt=100)]
    """The share of the vehicles that cross in a jam."""
    gaps: Literal["constant", "rural", "urban"] = "constant"
    """The gaps in a jam: a constant 5 m, or those of rural or urban traffic."""

    def build(self, model: Model) -> flow.Jams:
        """Return the jams for the busiest lane of a traffic model."""
        busiest = max(lane.vehicles_per_day for lane in model.lanes)
        return flow.Jams.counted(self.per_day, self.percent / 100, busiest, self.gaps)


class Permit(Section):
    """One of Kraus's cranes, or a vehicle of your own."""

    percent: Annotated[float, Field(gt=0, le=20)]
    """Its share of the trucks."""
    vehicle: Literal["crane_60", "crane_72"] | None = None
    """One of Kraus's cranes, of 60 or 72 t."""
    axles_kn: tuple[Annotated[float, Field(gt=0, le=1000)], ...] = ()
    """The mean axle loads of your own vehicle, from the front."""
    spacings_m: tuple[Positive, ...] = ()
    """The distances between its axles."""
    deviation_kn: NotNegative = 0.0
    """The standard deviation of its gross weight."""
    limits_kn: PositiveLimits | None = None
    """The lowest and the highest gross weight that it can have."""

    def build(self) -> TruckType:
        """Return the permit vehicle as a truck type of a traffic model."""
        if self.vehicle:
            return presets.truck(self.vehicle, self.percent / 100)
        whole = sum(self.axles_kn)
        weight = Weight(((1.0, whole, self.deviation_kn),), *(self.limits_kn or ()))
        shares = tuple(load / whole for load in self.axles_kn)
        return TruckType("permit", self.percent / 100, weight, self.spacings_m, shares, True)

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        axle_keys = self.model_fields_set - {"percent", "vehicle"}
        if axle_keys if self.vehicle else not self.axles_kn:
            raise ValueError("give either vehicle, or axles_kn and spacings_m")
        self.build()
        return self


class Period(Section):
    """Reference traffic from a day on. Entries with the same day add up."""

    start: DayOrYear = Field(alias="from")
    """The first day of the period; a year stands for its 1 January."""
    model: (
        Literal["flm4", "flm4_mod", "aashto", "kraus", "fitted", "resampled", "en1991-2"] | None
    ) = None
    """The traffic model, which by default follows from `mix`, `trucks` or `trains_per_day`."""
    mix: Literal[MixName, "variant_1"] | None = None
    """The named mix of lorries or trains."""
    lorries_per_year: NotNegative | None = None
    """The lorries or trucks that cross in a year."""
    trucks: Shares | None = None
    """The share of each truck, by its name."""
    trains_per_day: dict[Name, NotNegative] | None = None
    """The trains that cross in a day, by their names."""
    million_tonnes_per_year: Annotated[float, Field(ge=0, le=500)] | None = None
    """The yearly traffic to which the trains are scaled."""
    lane: Name | None = None
    """The lane that the traffic runs in; by default the one that loads the detail most."""
    track: Name | None = None
    """The track that the trains run on; by default the one that loads the detail most."""
    layout: Literal["1", "1+1", "2", "3", "2+2"] = "1"
    """The lanes of Kraus's model in each direction."""
    lanes: tuple[Name, ...] = ()
    """The bridge's lanes in that layout, across the deck from a main lane."""
    trucks_per_day: Annotated[float, Field(ge=1)] | None = None
    """The trucks in a day: per direction for `kraus`, in the lane for `aashto`."""
    vehicles_per_day: Annotated[float, Field(ge=1)] | None = None
    """All vehicles in a day, per direction."""
    hourly_profile: tuple[NotNegative, ...] | None = None
    """24 numbers in proportion to the flow of each hour; level by default."""
    method: Literal["simulation", "analytical"] = "simulation"
    """Whether Kraus's model is simulated, or taken as his two-point curve."""
    station: Name | None = None
    """The id of the WIM source whose records give a fitted or resampled model."""
    volume_factor: Annotated[float, Field(ge=0.001, le=10)] = 1.0
    """The multiple of the station's vehicles, as for earlier decades."""
    jams: Jams | None = None
    """Traffic jams; none by default."""
    convoys: Literal["close", "platoons"] | None = None
    """`close` shrinks gaps under 100 m to 20 m; `platoons` runs half of the trucks in fives."""
    permits: tuple[Permit, ...] = ()
    """Permit vehicles that are added to the trucks."""
    days: Annotated[int, Field(ge=2, le=1_000_000)] | None = None
    """The days to simulate; by default enough for 400,000 trucks."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of the simulation's random numbers."""
    return_years: Annotated[float, Field(ge=2, le=100_000)] | None = None
    """The return period for which extreme load effects are computed too."""

    @field_validator("mix", mode="before")
    @classmethod
    def _is_no_list_of_shares(cls, value: object) -> object:
        if isinstance(value, dict):
            raise ValueError("a mix is a name; put shares of your own under trucks, with no model")
        return value

    @model_validator(mode="after")
    def _one_traffic(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if not given & {"model", "mix", "trucks", "trains_per_day"}:
            raise ValueError("give a model, a mix, trucks or trains_per_day")
        needed, optional = _KEYS[self.kind]
        listed = {"trains": "trains_per_day", "trucks": "a period of trucks"}
        what = listed.get(self.kind, f"the model {self.kind}")
        mixes = {
            "kraus": ("long_distance", "local", "variant_1"),
            "en1991-2": ("standard", "heavy", "light"),
        }
        if "mix" in needed and self.mix not in (allowed := mixes.get(self.kind, _FLM4_MIXES)):
            raise ValueError(f"{what} needs one of the mixes {', '.join(allowed)}")
        if missing := sorted(needed - given):
            raise ValueError(f"{what} needs {' and '.join(missing)}")
        if others := sorted(given - needed - optional - {"start", "model"}):
            raise ValueError(f"{what} takes no {' and no '.join(others)}")
        if self.lane and self.track:
            raise ValueError("give either lane or track, not both")
        if self.method == "analytical" and given & {"convoys", "days", "seed"}:
            raise ValueError("convoys, days and seed are for the simulation alone")
        if (
            self.million_tonnes_per_year
            and self.kind == "trains"
            and not any((self.trains_per_day or {}).values())
        ):
            raise ValueError("the tonnes need trains_per_day above zero, for their proportions")
        if self.kind == "kraus":
            self.adjusted(self.preset())
        return self

    @property
    def kind(self) -> str:
        if self.trucks and not self.model:
            return "trucks"
        if self.model or self.mix is None:
            return self.model or "trains"
        return "flm4" if self.mix in _FLM4_MIXES else "en1991-2"

    @property
    def is_road(self) -> bool:
        return self.kind not in ("en1991-2", "trains")

    @property
    def is_random(self) -> bool:
        """Whether it is a model of flowing traffic, and not a list of vehicles."""
        return self.kind in ("kraus", "fitted", "resampled")

    def build(
        self, known_trains: dict[str, Vehicle], trucks: Mapping[str, Truck] | None = None
    ) -> Mix:
        """Return a year of its vehicles. `trucks` are the operator's own."""
        if self.trucks:
            per_year, shares = self.lorries_per_year or 0.0, trucks_in(self.trucks, trucks or {})
            return Mix(tuple((truck, share * per_year) for truck, share in shares))
        mix, tonnes = self._as_listed(known_trains), self.million_tonnes_per_year
        return mix if tonnes is None or not million_tonnes(mix) else with_tonnes(mix, tonnes)

    def _as_listed(self, known_trains: dict[str, Vehicle]) -> Mix:
        if self.kind == "aashto":
            per_year = (self.trucks_per_day or 0.0) * DAYS_PER_YEAR
            return Mix(((aashto.fatigue_truck(aashto.FATIGUE_II), per_year),))
        if self.mix is None:
            per_day = (self.trains_per_day or {}).items()
            return Mix(tuple((known_trains[name], n * DAYS_PER_YEAR) for name, n in per_day))
        if self.lorries_per_year is None:
            return trains.standard_mix(self.mix)
        return lorries.flm4(self.mix, self.lorries_per_year, self.kind == "flm4_mod")

    def preset(self) -> Model:
        """Return Kraus's traffic model for this period's mix, layout and volumes."""
        volumes = self.trucks_per_day, self.vehicles_per_day
        return presets.traffic(self.mix or "", self.layout, *volumes, self.hourly_profile)

    def adjusted(self, model: Model) -> Model:
        """Return the model with this period's volume, permit vehicles, jams and convoys."""
        model = model.scaled(self.volume_factor).with_permits([p.build() for p in self.permits])
        return replace(
            model, jams=self.jams.build(model) if self.jams else None, convoys=self.convoys
        )

    def describe(self) -> str:
        """Return the period's traffic in words, for results."""
        tonnes = self.million_tonnes_per_year
        return self._listed() + ("" if tonnes is None else f", scaled to {tonnes:g} Mt a year")

    def _listed(self) -> str:
        if self.kind == "aashto":
            return f"{self.trucks_per_day:,.0f} AASHTO fatigue trucks a day, times 0.80"
        if self.trucks:
            shares = ", ".join(f"{100 * share:g} % {name}" for name, share in self.trucks.items())
            return f"{self.lorries_per_year:,.0f} trucks a year ({shares})"
        if self.mix is None:
            per_day = (self.trains_per_day or {}).items()
            return ", ".join(f"{n:g} {name}" for name, n in per_day) + " a day"
        if self.lorries_per_year is None:
            return f"EN 1991-2 {self.mix} train mix"
        name = "FLM4_mod" if self.kind == "flm4_mod" else "FLM4"
        return f"{name} {self.mix}, {self.lorries_per_year:,.0f} lorries a year"
