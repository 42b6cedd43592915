"""A road bridge's traffic models and deck details, where they do not fit the bridge."""

from schemas.fleet.checks.names import Faults
from schemas.fleet.checks.trucks import unfit_station
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.reference import Period
from schemas.fleet.yaml_lines import Place
from spanlife.plurals import counted
from spanlife.road.dynamics import BY_LENGTH
from spanlife.road.presets import LAYOUTS


def faults(fleet: Fleet, bridge: Bridge, place: Place) -> Faults:
    """Yield the place and cause of each road setting that does not fit the bridge."""
    for index, period in enumerate(bridge.reference):
        at = (*place, "reference", index)
        if period.station and (cause := unfit_station(fleet, period.station)):
            yield (*at, "station"), cause
        if period.kind == "kraus":
            yield from _layout(bridge, period, (*at, "lanes"))
        for detail in bridge.details if period.method == "analytical" else ():
            moments = all(line.in_knm() for line in detail.lines) and not detail.lane_influences
            if not moments or detail.dynamic_factor == "deck_ribs":
                yield (
                    (*at, "method"),
                    f"this needs one moment line and a constant dynamic factor, which detail "
                    f"'{detail.id}' has not; use the simulation",
                )
    for index, detail in enumerate(bridge.details):
        yield from _detail(bridge, detail, (*place, "details", index))


def _layout(bridge: Bridge, period: Period, at: Place) -> Faults:
    places = LAYOUTS[period.layout]
    names = period.lanes or tuple(bridge.ways)[: len(bridge.ways) == 1]
    if not len(names) == len(set(names)) == len(places):
        yield (
            at,
            f"layout {period.layout} needs {counted(len(places), 'lane')} of the bridge, "
            "across the deck",
        )
        return
    ways = {(way, bridge.ways[name].reversed) for (way, _), name in zip(places, names, strict=True)}
    if not len(ways) == len({way for way, _ in ways}) == len({turned for _, turned in ways}):
        yield at, "the lanes of one direction must be alike in reversed, and the two directions not"


def _detail(bridge: Bridge, detail: Detail, place: Place) -> Faults:
    is_deck = {line.deck is not None for line in detail.lines}
    for_roads = {
        "dynamic_factor": detail.dynamic_factor in (*BY_LENGTH, "deck_ribs"),
        "joint_distance_m": detail.joint_distance_m is not None,
        "influence": True in is_deck,
    }
    for key, stated in for_roads.items():
        if stated and bridge.carries == "rail":
            yield (*place, key), "this is for road bridges"
    if len(is_deck) > 1:
        yield (*place, "lane_influences"), "either all lines of a detail are a deck's, or none"
    lengths = [line.length_for_dynamics_m for line in detail.lines]
    if detail.dynamic_factor in BY_LENGTH and not all(lengths):
        yield (*place, "dynamic_factor"), "this needs determinant_length_m in the table"
