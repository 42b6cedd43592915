"""Names in a fleet file that are defined twice, or used and not defined.

These checks take the file as it was typed, so that they report along with faults of any other kind.
"""

from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

from schemas.fleet.model import ONLY_LANE
from schemas.fleet.train import counted
from schemas.fleet.yaml_lines import Place
from schemas.suggestions import suggest
from spanlife.rail.consists import railjet
from spanlife.trains import standard_trains

Faults: TypeAlias = Iterator[tuple[Place, str]]


def faults(data: Any) -> Faults:
    """Yield the place and cause of each name that is undefined or defined twice."""
    fleet = _mapping(data)
    trains = {name.casefold(): name for name in standard_trains() | railjet()}
    stock = _mapping(fleet.get("rolling_stock"))
    for name, train in _mapping(fleet.get("trains")).items():
        consist = _mapping(train).get("consist")
        for index, entry in enumerate(consist if isinstance(consist, list) else ()):
            coupled = counted(entry)[1] if isinstance(entry, str) else None
            yield from _undefined(
                ("trains", name, "consist", index), "rolling stock", coupled, stock
            )
        if name.casefold() in trains:
            yield ("trains", name), f"there is already a train '{trains[name.casefold()]}'"
        trains[name.casefold()] = name
    sources = {str(source.get("id")).strip() for _, source in _entries(fleet, (), "sources")}
    for place, source in _entries(fleet, (), "sources"):
        of_trains = source.get("categories") if source.get("kind") != "truck_counts" else None
        for category, types in _mapping(of_trains).items():
            for name in types if isinstance(types, dict) else [types]:
                yield from _undefined(
                    (*place, "categories", category), "train", name, [*trains.values()]
                )
    yield from _repeated_ids(fleet, (), "sources")
    yield from _repeated_ids(fleet, (), "bridges")
    for place, bridge in _entries(fleet, (), "bridges"):
        yield from _in_bridge(bridge, place, sorted(sources), list(trains.values()))


def _in_bridge(bridge: dict[str, Any], at: Place, sources: list[str], trains: list[str]) -> Faults:
    lanes = [*_mapping(bridge.get("lanes")), *_mapping(bridge.get("tracks"))] or [ONLY_LANE]
    traffic = bridge.get("traffic_source")
    for name in traffic if isinstance(traffic, list) else [traffic]:
        yield from _undefined((*at, "traffic_source"), "source", name, sources)
    for place, period in _entries(bridge, at, "reference"):
        for key in ("lane", "track"):
            yield from _undefined((*place, key), key, period.get(key), lanes)
        yield from _undefined((*place, "station"), "source", period.get("station"), sources)
        for name in period["lanes"] if isinstance(period.get("lanes"), list) else ():
            yield from _undefined((*place, "lanes"), "lane", name, lanes)
        for name in _mapping(period.get("trains_per_day")):
            yield from _undefined((*place, "trains_per_day", name), "train", name, trains)
    yield from _repeated_ids(bridge, at, "details")
    for place, detail in _entries(bridge, at, "details"):
        source = _mapping(detail.get("gauge")).get("source")
        yield from _undefined((*place, "gauge", "source"), "source", source, sources)
        for name in _mapping(_mapping(detail.get("code_check")).get("lorries_per_year")):
            yield from _undefined(
                (*place, "code_check", "lorries_per_year", name), "lane", name, lanes
            )
        for key in ("lane_factors", "lane_influences"):
            for name in _mapping(detail.get(key)):
                yield from _undefined((*place, key, name), "lane or track", name, lanes)


def _undefined(place: Place, what: str, name: Any, known: Collection[str]) -> Faults:
    if isinstance(name, str) and name.strip() not in known:
        yield place, f"there is no {what} '{name}'; {suggest(name, known)}"


def _repeated_ids(parent: dict[str, Any], at: Place, key: str) -> Faults:
    seen = set()
    for place, entry in _entries(parent, at, key):
        if isinstance(name := entry.get("id"), str):
            if name.strip() in seen:
                yield (*place, "id"), f"'{name}' is already the id of one of these {key}"
            seen.add(name.strip())


def _entries(parent: dict[str, Any], at: Place, key: str) -> list[tuple[Place, dict[str, Any]]]:
    items = parent[key] if isinstance(parent.get(key), list) else []
    return [((*at, key, index), _mapping(item)) for index, item in enumerate(items)]


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
