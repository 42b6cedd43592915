"""Hands each warning to the details whose results rest on its setting."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.slips.slip import Slip
from schemas.fleet.train import counted
from schemas.fleet.yaml_lines import Place
from spanlife.confidence import Code

MOST_NAMED = 3


def details_under(fleet: Fleet, data: Any, slips: Sequence[Slip]) -> dict[Slip, list[Place]]:
    """The places of the details that each slip bears on. `data` is the file, with its consists."""
    by_subject = defaultdict(list)
    for slip in slips:
        by_subject[_subject(slip.place)].append(slip)
    reached: dict[Slip, list[Place]] = {slip: [] for slip in slips}
    for index, bridge in enumerate(fleet.bridges):
        of_traffic = {("bridges", index, "reference"), *_of_traffic(fleet, data, bridge)}
        numbers = {detail.id: number for number, detail in enumerate(bridge.details)}
        for number, detail in enumerate(bridge.details):
            place: Place = ("bridges", index, "details", number)
            subjects = {place, ("bridges", index), ("forecast",), ("uncertainty",)}
            if detail.is_modelled:
                subjects |= of_traffic
            if detail.calibrate_from:
                subjects.add(("bridges", index, "details", numbers[detail.calibrate_from]))
            if detail.gauge:
                subjects |= _of_sources(fleet, {detail.gauge.source})
            for subject in subjects & by_subject.keys():
                for slip in by_subject[subject]:
                    reached[slip].append(place)
    return reached


def _subject(place: Place) -> Place:
    """The entry that a setting belongs to."""
    if place[0] == "bridges":
        return place[: {"details": 4, "reference": 3}.get(str(place[2]), 2)]
    return place[:2] if place[0] in ("trains", "rolling_stock", "sources") else place[:1]


def _of_sources(fleet: Fleet, names: set[str | None]) -> set[Place]:
    return {("sources", index) for index, source in enumerate(fleet.sources) if source.id in names}


def _of_traffic(fleet: Fleet, data: Any, bridge: Bridge) -> Iterator[Place]:
    stations = (period.station for period in bridge.reference)
    yield from _of_sources(fleet, {*bridge.traffic_source, *stations})
    used = {name for period in bridge.reference for name in period.trains_per_day or ()}
    if bridge.dynamics:
        used |= {*bridge.dynamics.trains, *(bridge.dynamics.designed_for or ())}
    # Counts may name any train.
    is_counted = any(fleet.sources_by_id[n].kind == "train_counts" for n in bridge.traffic_source)
    for name, train in (data.get("trains") or {}).items():
        if is_counted or name.strip() in used:
            yield "trains", name
            named = (entry for entry in train.get("consist", ()) if isinstance(entry, str))
            yield from (("rolling_stock", counted(entry)[1]) for entry in named)


def with_slips(fleet: Fleet, reached: dict[Slip, list[Place]], keys: dict[Slip, str]) -> Fleet:
    """The fleet with `slips` on its details. `keys` has the key of each slip as it is written."""
    sentences: dict[Place, dict[Code, list[str]]] = defaultdict(lambda: defaultdict(list))
    for slip, places in reached.items():
        for place in places:
            where = f"{keys[slip]}{_of_entry(fleet, slip.place, place)}"
            sentences[place][slip.code].append(f"In the fleet file, under {where}, {slip.cause}.")
    bridges = list(fleet.bridges)
    for index in {int(place[1]) for place in sentences}:
        details = tuple(
            _told(detail, sentences.get(("bridges", index, "details", number)))
            for number, detail in enumerate(bridges[index].details)
        )
        bridges[index] = bridges[index].model_copy(update={"details": details})
    return fleet.model_copy(update={"bridges": tuple(bridges)})


def _of_entry(fleet: Fleet, place: Place, detail: Place) -> str:
    """By its name and not by its line, so that an edit elsewhere makes no new assessment."""
    match _subject(place):
        case ("trains" | "rolling_stock", name):
            return f" of '{name}'"
        case ("sources", int(index)):
            return f" of source '{fleet.sources[index].id}'"
        case ("bridges", int(index), "details", int(number)) if place[:4] != detail:
            return f" of detail '{fleet.bridges[index].details[number].id}'"
    return ""


def _told(detail: Detail, sentences: dict[Code, list[str]] | None) -> Detail:
    if not sentences:
        return detail
    messages = {}
    for code, listed in sorted(sentences.items()):
        more = f" spanlife check lists all {len(listed)}." if len(listed) > MOST_NAMED else ""
        messages[code] = " ".join(listed[:MOST_NAMED]) + more
    return detail.model_copy(update={"slips": messages})
