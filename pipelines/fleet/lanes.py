"""How traffic stresses a detail: its influence line for each lane, and its dynamic factor."""

from dataclasses import dataclass, replace
from math import inf

from pipelines.runtime.hashing import digest
from schemas.fleet.detail import Detail
from schemas.fleet.dynamics import Dynamics
from schemas.fleet.model import Bridge, Lane
from spanlife import rainflow, reference, trains
from spanlife.influence import InfluenceLine
from spanlife.rail import modal, rules
from spanlife.rail.meetings import History, static_history
from spanlife.road import dynamics
from spanlife.road.decks import Deck
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Vehicle


@dataclass(frozen=True)
class Caps:
    """Limits that a scenario puts on traffic. The speed acts through the dynamic factor alone."""

    axle_kn: float = inf
    speed_kmh: float = inf


NO_CAPS = Caps()


@dataclass(frozen=True)
class Vibration:
    """Of a section of a simple span, `at_m` from where the trains enter."""

    settings: Dynamics
    at_m: float
    mpa_per_knm: float

    def track_factor(self, speed_kmh: float) -> float:
        """Return the factor for track defects at this speed."""
        beam = self.settings
        hz, careful = beam.first_frequency_hz or 0.0, beam.maintenance == "careful"
        return (
            1.0
            if beam.maintenance == "none"
            else rules.track_factor(speed_kmh, beam.span_m, hz, careful)
        )

    def history(self, train: Vehicle, speed_kmh: float) -> History:
        """Return the times in s and the stresses in MPa of one passage."""
        beam = self.settings.beam(self.settings.first_frequency_hz or 0.0)
        # A crawling train is static, and would take long.
        speed = max(speed_kmh, beam.speed_kmh(0.005))
        times, moments = modal.moment_history(
            beam, self.settings.method.forces(train), speed, self.at_m
        )
        return times * speed / speed_kmh, moments * self.mpa_per_knm


@dataclass(frozen=True, eq=False)
class LoadedLane:
    """A lane or track that stresses the detail. `line`, in MPa/kN, runs as its traffic does.

    A `deck` has a line for each wheel type, of which `line` is the highest.
    """

    name: str
    takes: Lane
    line: InfluenceLine
    dynamics: float | str
    length_for_dynamics_m: float | None
    caps: Caps
    deck: Deck | None
    vibration: Vibration | None

    def dynamic_factor(self, speed_kmh: float | None, axles: int) -> float:
        """Return the factor on the loads of a vehicle with this speed and number of axles."""
        if not isinstance(self.dynamics, str):
            return self.dynamics
        if self.dynamics == "deck_ribs":
            return dynamics.by_axles(axles)
        # The checks of the fleet file see to both.
        assert speed_kmh is not None
        assert self.length_for_dynamics_m is not None
        if self.vibration:
            return self.vibration.track_factor(min(speed_kmh, self.caps.speed_kmh))
        return trains.dynamic_factor(
            min(speed_kmh, self.caps.speed_kmh), self.length_for_dynamics_m
        )

    def passage_spectrum(self, vehicle: Vehicle, gate: float) -> Spectrum:
        """Return the cycles of one vehicle that crosses alone."""
        if self.vibration:
            return Spectrum.binned(rainflow.count_repeating(self.history(vehicle, 0)[1], gate))
        if self.deck:
            return Spectrum.exact(self.deck.passage(self._acting(vehicle), gate))
        return reference.passage_spectrum(self._acting(vehicle), self.line, gate)

    def history(self, train: Vehicle, usual_kmh: float) -> History:
        """Return the times and stresses of one passage, at `usual_kmh` if the train has no
        speed.
        """
        speed = min(train.speed_kmh or usual_kmh, self.caps.speed_kmh)
        if self.vibration:
            return self.vibration.history(self._acting(train), speed)
        return static_history(self._acting(train), self.line, speed)

    def _acting(self, vehicle: Vehicle) -> Vehicle:
        factor = self.dynamic_factor(vehicle.speed_kmh, len(vehicle.axles_kn))
        axles = tuple(min(load, self.caps.axle_kn) * factor for load in vehicle.axles_kn)
        return replace(vehicle, axles_kn=axles)

    def may_carry(self, direction: str | None, lane: str | None) -> bool:
        """Return whether it takes any record with these values. None stands for any value."""
        return self.carries(direction or self.takes.direction or "", lane or self.takes.lane or "")

    def carries(self, direction: str, lane: str) -> bool:
        """Return whether it takes the records of this direction and lane."""
        return self.takes.takes(direction, lane)


def loaded_lanes(bridge: Bridge, detail: Detail, caps: Caps = NO_CAPS) -> list[LoadedLane]:
    """Return the lanes that stress a detail, in the bridge's order. Without a line it has none."""
    lines = {id(shape): shape.build() for shape in detail.lines}
    # Vehicles that are side by side must be so on lines that begin at different places, too.
    ends = [float(end) for line in lines.values() for end in line.positions_m[[0, -1]]]
    joint = 1.0 if detail.joint_distance_m is None else dynamics.near_joint(detail.joint_distance_m)
    lanes = []
    for name, takes in bridge.ways.items():
        shape, factor = detail.lane_influences.get(name), 1.0
        if shape is None:
            shape = detail.influence
            factor = 1.0 if detail.lane_factors is None else detail.lane_factors.get(name, 0.0)
        if shape and factor:
            factor *= shape.factor * joint
            line = lines[id(shape)].scaled(factor).spanning(min(ends), max(ends))
            line = line.mirrored() if takes.reversed else line
            deck = shape.deck and shape.deck.placed(factor, min(ends), max(ends), takes.reversed)
            stated, length = bridge.dynamic_factor_of(detail), shape.length_for_dynamics_m
            if isinstance(stated, str) and stated in dynamics.BY_LENGTH:
                stated = dynamics.by_length(stated, length or 0.0, len(bridge.ways))
            vibration = None
            if stated == "modal" and bridge.dynamics and (moment := shape.in_knm()):
                at = float(line.positions_m[abs(line.ordinates).argmax()])
                vibration = Vibration(bridge.dynamics, at, line.peak / moment.peak)
            lanes.append(LoadedLane(name, takes, line, stated, length, caps, deck, vibration))
    return lanes


def most_loaded(lanes: list[LoadedLane]) -> LoadedLane:
    """Return the lane with the largest ordinate, which takes the traffic that names no lane."""
    return max(lanes, key=lambda lane: abs(lane.line.peak))


def structure_hash(bridge: Bridge, detail: Detail) -> str:
    """Return a hash of all that turns axles into cycles, and of nothing that gives their damage."""
    return digest(
        list(bridge.ways.items()),
        bridge.dynamic_factor_of(detail),
        detail.influence,
        detail.lane_influences,
        detail.lane_factors,
        detail.gate_mpa,
        detail.joint_distance_m,
        bridge.meeting_percent,
        bridge.dynamics if detail.dynamic_factor == "modal" else None,
    )
