"""What the fleet file says about worlds."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from benchmarks.worlds import truth
from benchmarks.worlds.files import inbox
from benchmarks.worlds.periods import YEAR_DAYS
from benchmarks.worlds.plans import Plan
from benchmarks.worlds.records import lane_label

Entry = dict[str, Any]


def fleet_file(plans: Sequence[Plan]) -> Entry:
    """Return the content of one fleet file for all these worlds."""
    return {
        "trains": {name: train for plan in plans for name, train in _trains(plan)},
        "sources": [source for plan in plans for source in _sources(plan)],
        "bridges": [_bridge(plan) for plan in plans],
    }


def _trains(plan: Plan) -> Iterator[tuple[str, Entry]]:
    for flow in plan.habits.flows if plan.monitoring.rail else ():
        trains = flow.vehicles
        axles_kn = trains.loads_kn.mean(axis=0).round(1).tolist()
        yield plan.train_name(trains.name), {"axles_kn": axles_kn, "spacings_m": trains.spacings_m}


def _sources(plan: Plan) -> Iterator[Entry]:
    def source(name: str, kind: str, **settings: object) -> Entry:
        files = f"{inbox(plan, name)}/*"
        return {"id": f"{plan.name}-{name}", "kind": kind, "files": files, **settings}

    monitoring = plan.monitoring
    if monitoring.logger:
        triggered = monitoring.logger == "triggered"
        yield source("gauge", "strain", timezone="UTC", unit="MPa", triggered=triggered)
    if monitoring.weighs:
        crawling = {"limits": {"speed_kmh": [1, 160]}} if monitoring.logger == "continuous" else {}
        yield source("station", "wim", timezone="UTC", **crawling)
    if monitoring.counts:
        clock = {"timezone": "UTC"} if "passage log" in monitoring.feeds else {}
        yield source("counts", "train_counts", **clock)


def _bridge(plan: Plan) -> Entry:
    site, monitoring = plan.site, plan.monitoring
    bridge = {
        "id": plan.name,
        "carries": "rail" if monitoring.rail else "road",
        "opened": str(site.opened),
        "timezone": site.timezone,
        "traffic_source": [each["id"] for each in _sources(plan) if each["kind"] != "strain"],
        "details": [_detail(plan)],
    }
    if site.lanes_named:
        key = "track" if monitoring.rail else "lane"
        labels = map(lane_label, range(len(site.lane_factors)))
        bridge[f"{key}s"] = {label: {key: label} for label in labels}
    if monitoring.reference:
        starts = [site.opened, *([plan.habits.change.day] if plan.habits.change else [])]
        bridge["reference"] = [
            {"from": str(start), **traffic} for start in starts for traffic in _traffic(plan, start)
        ]
    return bridge


def _detail(plan: Plan) -> Entry:
    site, monitoring = plan.site, plan.monitoring
    detail: Entry = {
        "id": "girder",
        "resistance": {"curve": site.curve, "category": site.category},
        "gamma_mf": site.gamma_mf,
        "gamma_ff": site.gamma_ff,
    }
    if monitoring.logger:
        detail["gauge"] = {"source": f"{plan.name}-gauge", "channel": "stress"}
    if monitoring.feeds or monitoring.reference:
        detail["dynamic_factor"] = site.dynamic_factor
        detail["influence"] = {
            "shape": "simple_span_moment",
            "span_m": site.span_m,
            "at_m": site.at_m,
            "peak_mpa_per_kn": site.peak_mpa_per_kn * monitoring.model_error,
        }
        if min(site.lane_factors) < 1:
            factors = enumerate(site.lane_factors)
            detail["lane_factors"] = {lane_label(lane): factor for lane, factor in factors}
    if monitoring.calibrate:
        # The wagons of these worlds always carry the loads of their type.
        detail["calibrate"] = detail["calibrate_past"] = True
    return detail


def _traffic(plan: Plan, day: date) -> Iterator[Entry]:
    """The true trains, or as many lorries of FLM4 as do the true damage."""
    site, habits = plan.site, plan.habits
    if not plan.monitoring.rail:
        lorries = YEAR_DAYS * truth.daily_damage(site, habits, day) / truth.flm4_damage(site)
        yield {"model": "flm4", "mix": "long_distance", "lorries_per_year": round(lorries)}
        return
    for track in range(len(site.lane_factors)):
        trains_per_day = {
            plan.train_name(flow.vehicles.name): round(number, 3)
            for flow in habits.flows
            if flow.lane == track and (number := habits.mean_per_day(flow, day))
        }
        place = {"track": lane_label(track)} if site.lanes_named else {}
        yield {"trains_per_day": trains_per_day, **place}
