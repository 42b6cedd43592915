"""The mean truck of a counted class: the cycles of one passage, and its weight in some year."""

from dataclasses import dataclass, replace
from functools import cached_property

from pipelines.records.weighed_classes import Choice, Sample
from spanlife.activity import SEVERITY_POWER, severity_of
from spanlife.road.lambdas import LaneTraffic
from spanlife.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Passage:
    """As stated or as weighed. `lorries` is what it adds to the check with FLM3.

    A class of a station has its `sample`, with so many `weighed` vehicles of its `choice`.
    """

    cycles: Spectrum
    lorries: LaneTraffic
    sample: Sample | None = None
    weighed: int = 0
    choice: Choice | None = None

    @cached_property
    def severity(self) -> float:
        """That of its cycles."""
        return severity_of(self.cycles)

    @cached_property
    def typical_mpa(self) -> float:
        """The range that does most of its damage, which for one lorry is near its largest."""
        cubes = float(self.cycles.counts @ self.cycles.ranges ** (SEVERITY_POWER - 1))
        return self.severity / cubes if cubes else 0.0

    @cached_property
    def summary(self) -> tuple[float, float, float, float]:
        """The number of its cycles, their largest range, and its lowest and highest stress."""
        ranges, means = self.cycles.ranges, self.cycles.means
        lowest, highest = (means - ranges / 2).min(initial=0), (means + ranges / 2).max(initial=0)
        number, largest = self.cycles.counts.sum(), ranges.max(initial=0)
        return float(number), float(largest), float(lowest), float(highest)


NO_PASSAGE = Passage(Spectrum.concatenate([]), LaneTraffic(0.0, 0.0))


@dataclass(frozen=True, eq=False)
class MeanTruck:
    """A passage with a `factor` on its axle loads."""

    passage: Passage
    factor: float

    @cached_property
    def cycles(self) -> Spectrum:
        """Those of one crossing."""
        return Spectrum.concatenate([self.passage.cycles.scaled(self.factor)])

    @property
    def severity(self) -> float:
        """That of those cycles."""
        return self.passage.severity * self.factor**SEVERITY_POWER

    @property
    def lorries(self) -> LaneTraffic:
        """What it adds to the check with FLM3."""
        return replace(self.passage.lorries, weight_kn=self.passage.lorries.weight_kn * self.factor)
