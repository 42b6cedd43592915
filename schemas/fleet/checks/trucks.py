"""Trucks and counted classes that name what the fleet file does not have."""

from collections.abc import Iterable

from schemas.fleet.checks.names import Faults
from schemas.fleet.model import Fleet
from schemas.fleet.sources.trucks import (
    CATEGORY_KEYS,
    FORMS,
    WORDS_FOR_NOTHING,
    TruckCountSource,
    class_key,
)
from schemas.fleet.truck import NAMES, standard_name
from schemas.fleet.yaml_lines import Place
from schemas.suggestions import suggest
from spanlife import lorries


def faults(fleet: Fleet) -> Faults:
    """Yield the place and the cause of each such fault."""
    taken = {
        class_key(name): name for name in (*lorries.by_name(), *WORDS_FOR_NOTHING, *CATEGORY_KEYS)
    }
    for name in fleet.trucks:
        if class_key(name) in taken:
            yield ("trucks", name), f"the name '{taken[class_key(name)]}' is taken; choose another"
        taken[class_key(name)] = name
    for index, source in enumerate(fleet.sources):
        if source.kind == "truck_counts":
            yield from _of_source(fleet, source, ("sources", index))
    for index, bridge in enumerate(fleet.bridges):
        for number, period in enumerate(bridge.reference):
            place = ("bridges", index, "reference", number, "trucks")
            yield from _unknown(fleet, period.trucks or (), place, f"write {NAMES}")


def _unknown(fleet: Fleet, names: Iterable[str], place: Place, forms: str) -> Faults:
    for name in names:
        if name in fleet.trucks or name in lorries.by_name():
            continue
        if standard := standard_name(name):
            for alike in (truck for truck in fleet.trucks if standard_name(truck) == standard):
                yield place, f"'{name}' may mean your truck '{alike}' or {standard}; write one"
        else:
            # The lorries differ by one digit, so the nearest of their names is no likely one.
            mixes = (mix for mix, listed in lorries.by_name().items() if len(listed) > 1)
            advice = suggest(name, [*fleet.trucks, *mixes])
            if name.casefold() in WORDS_FOR_NOTHING:
                advice = "shares are those among the trucks, and truck_share leaves out the rest"
            elif not advice.endswith("?"):
                advice = forms
            yield place, f"there is no lorry, mix or truck '{name}'; {advice}"


def _of_source(fleet: Fleet, source: TruckCountSource, place: Place) -> Faults:
    stated: dict[str, str] = {}
    for name, category in source.categories.items():
        at = (*place, "categories", name)
        if (other := stated.setdefault(class_key(name), name)) != name:
            yield at, f"this is the same class as '{other}'"
        yield from _unknown(fleet, category.trucks or (), at, FORMS)
        if category.station and (cause := unfit_station(fleet, category.station)):
            yield (*at, "station"), cause
    classes = source.classes(fleet.trucks)
    if source.vehicle_class and class_key(source.vehicle_class) not in map(class_key, classes):
        cause = f"there is no category, lorry, mix or truck '{source.vehicle_class}'"
        yield (*place, "class"), f"{cause}; {suggest(source.vehicle_class, classes)}"


def unfit_station(fleet: Fleet, name: str) -> str | None:
    """Return why the source of that name weighs no trucks, if it does not."""
    if name not in fleet.sources_by_id:
        return f"there is no source '{name}'; {suggest(name, fleet.sources_by_id)}"
    if fleet.sources_by_id[name].kind != "wim":
        return f"'{name}' is not a wim source"
    if any(bridge.carries == "rail" and name in bridge.traffic_source for bridge in fleet.bridges):
        return f"'{name}' weighs trains"
    return None
