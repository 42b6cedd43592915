"""Which lane or track the counts of a recorded direction and lane are put on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pipelines.fleet.lanes import LoadedLane, most_loaded
from schemas.fleet.model import Bridge


class Way(NamedTuple):
    """A direction and a lane or track, as counts name them. An empty one stands for all."""

    direction: str
    lane: str

    def overlaps(self, other: "Way") -> bool:
        """Return whether some vehicles may belong to both."""
        return all(a == b or not (a and b) for a, b in zip(self, other, strict=True))


@dataclass(frozen=True, eq=False)
class Placing:
    """`lanes` are those of the bridge that load one detail."""

    bridge: Bridge
    lanes: list[LoadedLane]

    def candidates(self, way: Way) -> list[LoadedLane]:
        """Return the loaded lanes that these vehicles may have used."""
        return [lane for lane in self.lanes if lane.may_carry(*way)]

    def lane_of(self, way: Way) -> LoadedLane | None:
        """Return the one of those that loads the detail most, if there is any."""
        candidates = self.candidates(way)
        return most_loaded(candidates) if candidates else None

    def accounts_for_all(self, ways: Iterable[Way]) -> bool:
        """Return whether counts for these ways leave no loaded lane unknown."""
        return len({lane for way in ways for lane in self.candidates(way)}) == len(self.lanes)

    def is_unassigned(self, way: Way) -> bool:
        """Return whether no lane of the bridge takes these vehicles."""
        taken = (Way(lane.direction or "", lane.lane or "") for lane in self.bridge.ways.values())
        return not any(map(way.overlaps, taken))
