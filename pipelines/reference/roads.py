"""A period's traffic model, laid onto the lanes of a bridge."""

import math
from dataclasses import dataclass

from pipelines.fleet.lanes import LoadedLane
from pipelines.reference.fit import Version, Versions
from schemas.assessment import Lorries
from schemas.fleet.model import Bridge
from schemas.fleet.reference import Period
from spanlife.road.lambdas import LORRY_KN
from spanlife.road.model import Model

# These give the equivalent range to a few parts in a thousand.
USUAL_TRUCKS, FEWEST_DAYS, MOST_DAYS = 400_000, 20, 5000
# The tail of the daily maxima needs this many.
DAYS_FOR_EXTREMES = 2500


@dataclass(frozen=True, eq=False)
class Road:
    """`lanes` has, for each lane of the model, the lane of the bridge that takes it."""

    period: Period
    model: Model
    lanes: list[str | None]
    words: str

    @classmethod
    def of(cls, bridge: Bridge, period: Period, versions: Versions) -> "Road":
        """Return a period's traffic model on the lanes of this bridge."""
        lanes: list[str | None]
        if period.station:
            version = version_of(period, versions)
            model = period.adjusted(version.model)
            lanes = [
                next(
                    (
                        name
                        for name, way in bridge.ways.items()
                        if way.takes(lane.direction, lane.name)
                    ),
                    None,
                )
                for lane in model.lanes
            ]
            words = (
                f"traffic {period.kind} at {period.station}, version {version.version}, from "
                f"{version.first_day} to {version.last_day}"
            )
            if period.volume_factor != 1:
                words += f", times {period.volume_factor:g}"
        else:
            model, lanes = period.adjusted(period.preset()), [*(period.lanes or bridge.ways)]
            words = f"Kraus's {period.mix} traffic in layout {period.layout}"
        trucks = sum(
            lane.trucks_per_day for lane, name in zip(model.lanes, lanes, strict=True) if name
        )
        if not trucks:
            known = ", ".join(f"{{direction: {n.direction}, lane: {n.name}}}" for n in model.lanes)
            raise ValueError(f"no lane of the bridge takes any of {period.station}'s: {known}")
        words += f", {trucks:,.0f} trucks on each of {model.days_per_year:g} days a year"
        extras = [key for key in ("jams", "convoys", "permits") if getattr(period, key)]
        if extras:
            words += f", with {' and '.join(extras)}"
        return cls(period, model, lanes, words)

    @property
    def days(self) -> int:
        usual = min(
            max(math.ceil(USUAL_TRUCKS / self.model.trucks_per_day), FEWEST_DAYS), MOST_DAYS
        )
        return self.period.days or max(usual, DAYS_FOR_EXTREMES if self.period.return_years else 0)

    def loading(self, lanes: list[LoadedLane]) -> list[LoadedLane | None]:
        """Return, for each lane of the model, how it loads a detail that has these lanes."""
        return [next((lane for lane in lanes if lane.name == name), None) for name in self.lanes]

    def lorries(self) -> list[Lorries]:
        """Return the lorries of each lane that the bridge takes, for the code check."""
        sums = (
            (name, self.model.lorries(n, LORRY_KN)) for n, name in enumerate(self.lanes) if name
        )
        return [Lorries(lane=name, per_year=n, fifth_powers=powers) for name, (n, powers) in sums]


def version_of(period: Period, versions: Versions) -> Version:
    """Return the fitted model that a period uses, or raise why there is none."""
    version = versions.get((period.station or "", period.kind), "the latest run fitted no model")
    if isinstance(version, str):
        raise ValueError(version)
    return version
