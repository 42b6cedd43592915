"""Settings that are each valid but do not fit together."""

from itertools import combinations

from schemas.fleet.checks import detail as of_details
from schemas.fleet.checks import rail as of_railways
from schemas.fleet.checks import road as of_roads
from schemas.fleet.checks import sources as of_sources
from schemas.fleet.checks import trucks as of_trucks
from schemas.fleet.checks.names import Faults
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.yaml_lines import Place
from schemas.suggestions import suggest


def faults(fleet: Fleet) -> Faults:
    """Yield the place and cause of each setting that does not fit the rest of the fleet."""
    yield from of_sources.faults(fleet)
    yield from of_trucks.faults(fleet)
    for name in fleet.alerts.silent_hours_of.keys() - fleet.sources_by_id.keys():
        cause = f"unknown source; {suggest(name, fleet.sources_by_id)}"
        yield ("alerts", "silent_hours_of", name), cause
    for index, bridge in enumerate(fleet.bridges):
        place: Place = ("bridges", index)
        yield from _traffic(fleet, bridge, place)
        yield from _reference(bridge, place)
        yield from of_railways.faults(fleet, bridge, place)
        yield from of_roads.faults(fleet, bridge, place)
        forecast = fleet.forecast_for(bridge)
        if forecast.min_days > forecast.window_days:
            at = (*place, "forecast") if bridge.forecast.model_fields_set else ("forecast",)
            yield at, "min_days cannot be more than window_days"
        for number, detail in enumerate(bridge.details):
            yield from _detail(fleet, bridge, detail, (*place, "details", number))
            yield from of_details.faults(bridge, detail, (*place, "details", number))


def _traffic(fleet: Fleet, bridge: Bridge, place: Place) -> Faults:
    kinds = [fleet.sources_by_id[name].kind for name in bridge.traffic_source]
    at = (*place, "traffic_source")
    if "strain" in kinds:
        yield at, "a strain source is no traffic; name it in the gauge of a detail"
    if len(set(kinds)) < len(kinds):
        yield at, "a bridge takes one wim source and one source of counts at most"
    if bridge.carries == "road" and "train_counts" in kinds:
        yield at, "a road bridge cannot take train counts"
    if bridge.carries == "rail" and "truck_counts" in kinds:
        yield at, "a railway bridge cannot take truck counts"
    if bridge.section and not {"train_counts", "truck_counts"} & {*kinds}:
        yield (*place, "section"), "a section picks counts, and this bridge has no such source"
    if bridge.carries == "road" and bridge.tracks:
        yield (*place, "tracks"), "a road bridge has lanes, not tracks"
    if bridge.carries == "rail" and bridge.lanes:
        yield (*place, "lanes"), "a rail bridge has tracks, not lanes"
    for (first, a), (second, b) in combinations(bridge.ways.items(), 2):
        pairs = ((a.direction, b.direction), (a.lane, b.lane))
        if (kinds or any(p.station for p in bridge.reference)) and of_sources.may_agree(pairs):
            key = "lanes" if bridge.lanes else "tracks"
            yield (*place, key, second), f"takes the same records as '{first}'"


def _reference(bridge: Bridge, place: Place) -> Faults:
    for index, period in enumerate(bridge.reference):
        if period.is_road != (bridge.carries == "road"):
            yield (*place, "reference", index), f"this is no traffic for a {bridge.carries} bridge"
    starts = [period.start for period in bridge.reference]
    needed = [max([bridge.opened, *detail.restarts]) for detail in bridge.details]
    if starts and needed and min(starts) > min(needed):
        yield (
            (*place, "reference", starts.index(min(starts)), "from"),
            f"the time from {min(needed)} to {min(starts)} has no traffic; "
            "add a period for it, or give the details a prior_damage",
        )


def _detail(fleet: Fleet, bridge: Bridge, detail: Detail, place: Place) -> Faults:
    if detail.gauge and fleet.sources_by_id[detail.gauge.source].kind != "strain":
        yield (*place, "gauge", "source"), f"'{detail.gauge.source}' is not a strain source"
    if detail.prior_damage and detail.prior_damage.until <= bridge.opened:
        yield (*place, "prior_damage", "until"), f"must be after the opening, {bridge.opened}"
    for name in detail.lane_influences.keys() & (detail.lane_factors or {}).keys():
        yield (*place, "lane_factors", name), "this lane has its own line in lane_influences"
    at = (*place, "dynamic_factor")
    if bridge.carries == "road" and detail.dynamic_factor == "en1991-2":
        yield at, "en1991-2 is the factor for trains; give a number for a road bridge"
    elif detail.is_modelled and (formula := bridge.dynamic_factor_of(detail)) in (
        "en1991-2",
        "modal",
    ):
        if any(line.length_for_dynamics_m is None for line in detail.lines):
            yield at, "en1991-2 needs determinant_length_m in the table; or give a number"
        used = {name for period in bridge.reference for name in period.trains_per_day or {}}
        if any(fleet.sources_by_id[name].kind == "train_counts" for name in bridge.traffic_source):
            used |= fleet.trains.keys()
        for train in used:
            if fleet.known_trains[train].speed_kmh is None:
                yield (
                    ("trains", train, "speed_kmh"),
                    f"missing, and dynamic_factor {formula} needs it",
                )
