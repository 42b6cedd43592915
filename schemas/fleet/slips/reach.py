"""Hands each warning to the details whose results rest on its setting."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

from schemas.fleet.detail import Doubt
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.slips.slip import Slip
from schemas.fleet.sources import CountSource
from schemas.fleet.train import counted
from schemas.fleet.yaml_lines import Place

# By the place of a detail: the trains that its counts must name for it to be reached, or none.
Reach: TypeAlias = dict[Place, tuple[str, ...]]


def details_under(fleet: Fleet, data: Any, slips: Sequence[Slip]) -> dict[Slip, Reach]:
    """Return the details that each slip bears on.

    `data` is the file, which still has its consists.
    """
    by_subject = defaultdict(list)
    for slip in slips:
        by_subject[_subject(slip.place)].append(slip)
    trains = {key: names for key, names in _trains_of(data).items() if key in by_subject}
    sources = {source.id: ("sources", index) for index, source in enumerate(fleet.sources)}
    reached: dict[Slip, Reach] = {slip: {} for slip in slips}
    for index, bridge in enumerate(fleet.bridges):
        stations = [period.station for period in bridge.reference if period.station]
        for counts in (fleet.sources_by_id[name] for name in bridge.traffic_source):
            stations += counts.stations if counts.kind == "truck_counts" else []
        traffic: Reach = {sources[name]: () for name in (*bridge.traffic_source, *stations)}
        traffic |= {("bridges", index, "reference"): (), **_of_trains(fleet, bridge, trains)}
        numbers = {detail.id: number for number, detail in enumerate(bridge.details)}
        for number, detail in enumerate(bridge.details):
            place: Place = ("bridges", index, "details", number)
            subjects: list[Place] = [place, ("bridges", index), ("forecast",), ("uncertainty",)]
            if detail.calibrate_from:
                subjects.append(("bridges", index, "details", numbers[detail.calibrate_from]))
            if detail.gauge:
                subjects.append(sources[detail.gauge.source])
            bearing = dict.fromkeys(subjects, ()) | (traffic if detail.is_modelled else {})
            for subject, counted_trains in bearing.items():
                for slip in by_subject.get(subject, ()):
                    reached[slip][place] = counted_trains
    return reached


def _subject(place: Place) -> Place:
    """The entry that a setting belongs to."""
    if place[0] == "bridges":
        return place[: {"details": 4, "reference": 3}.get(str(place[2]), 2)]
    return place[:2] if place[0] in ("trains", "trucks", "rolling_stock", "sources") else place[:1]


def _trains_of(data: Any) -> dict[Place, list[str]]:
    """The trains that each entry under trains and rolling_stock is part of, and each truck."""
    trains: dict[Place, list[str]] = defaultdict(list)
    for name in data.get("trucks") or {}:
        trains["trucks", name].append(name.strip())
    for name, train in (data.get("trains") or {}).items():
        named = (entry for entry in train.get("consist", ()) if isinstance(entry, str))
        for subject in {("trains", name), *(("rolling_stock", counted(e)[1]) for e in named)}:
            trains[subject].append(name.strip())
    return trains


def _of_trains(fleet: Fleet, bridge: Bridge, trains: dict[Place, list[str]]) -> Reach:
    used = {
        name for period in bridge.reference for name in period.trains_per_day or period.trucks or ()
    }
    if bridge.dynamics:
        used |= {*bridge.dynamics.trains, *(bridge.dynamics.designed_for or ())}
    is_counted = any(isinstance(fleet.sources_by_id[n], CountSource) for n in bridge.traffic_source)
    return {
        subject: () if used.intersection(names) else tuple(names)
        for subject, names in trains.items()
        if (is_counted or used.intersection(names))
        and (subject[0] == "trucks") == (bridge.carries == "road")
    }


def with_slips(fleet: Fleet, reached: dict[Slip, Reach], keys: dict[Slip, str]) -> Fleet:
    """Return the fleet with `slips` on its details.

    `keys` has the key of each slip as it is written.
    """
    doubts: dict[Place, list[Doubt]] = defaultdict(list)
    for slip, places in reached.items():
        for place, trains in places.items():
            where = f"{keys[slip]}{_of_entry(fleet, slip.place, place)}"
            message = f"In the fleet file, under {where}, {slip.cause}."
            doubts[place].append(Doubt(code=slip.code, message=message, counted_trains=trains))
    bridges = list(fleet.bridges)
    for index in {int(place[1]) for place in doubts}:
        details = list(bridges[index].details)
        for number, detail in enumerate(details):
            if listed := doubts.get(("bridges", index, "details", number)):
                details[number] = detail.model_copy(update={"slips": tuple(listed)})
        bridges[index] = bridges[index].model_copy(update={"details": tuple(details)})
    return fleet.model_copy(update={"bridges": tuple(bridges)})


def _of_entry(fleet: Fleet, place: Place, detail: Place) -> str:
    """By its name and not by its line, so that an edit elsewhere makes no new assessment."""
    match _subject(place):
        case ("trains" | "trucks" | "rolling_stock", name):
            return f" of '{name}'"
        case ("sources", int(index)):
            return f" of source '{fleet.sources[index].id}'"
        case ("bridges", int(index), "details", int(number)) if place[:4] != detail:
            return f" of detail '{fleet.bridges[index].details[number].id}'"
    return ""
