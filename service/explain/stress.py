"""The traffic, and the stress that it causes."""

from itertools import groupby
from typing import Any

from schemas.assessment import Basis, Workings
from schemas.fleet.gauge import Gauge
from service.explain import road, truck_counts
from service.explain.blocks import say, show_table
from service.formatting import figure
from spanlife.gauges import HOT_SPOTS, POISSON
from spanlife.ledger import Source
from spanlife.plurals import counted
from spanlife.road.dynamics import near_joint

SOURCE_WORDS = {
    Source.STRAIN: "the gauge",
    Source.WIM: "weighed vehicles",
    Source.TRAIN_COUNTS: "counted trains",
    Source.TRUCK_COUNTS: "counted trucks",
    Source.ESTIMATED: "outages, from the records around them",
    Source.REFERENCE: "simulated reference traffic",
    Source.EXTRAPOLATED: "the past, at the earliest recorded rate",
    Source.PRIOR: "stated, or ended by a replacement",
}


def traffic(basis: Basis) -> None:
    """Print the sources of the records and the reference traffic."""
    say("\n1. Traffic", "bold")
    for kind, source in basis.sources.items():
        say(f"Records from {SOURCE_WORDS[Source(kind)]}: source {source['id']}.")
        if kind == Source.TRUCK_COUNTS:
            truck_counts.classes(source)
    truck_counts.stated_trucks(basis.trucks)
    for description, periods in groupby(basis.periods, lambda period: period.traffic.words):
        first = next(periods)
        say(f"Reference from {first.since}: {description}.")
        road.simulations(first.traffic)
    if not basis.sources and not basis.periods:
        say("None: the bridge has no traffic source and no reference period.")


def stress(basis: Basis) -> None:
    """Print how the gauge and the influence lines give the stress at the detail."""
    say("\n2. Stress", "bold")
    if gauge := basis.detail.get("gauge"):
        _gauge(Gauge.model_validate(gauge))
    if line := basis.detail.get("influence"):
        line = {
            k: v for k, v in line.items() if (k, v) not in (("factor", 1), ("concept", "nominal"))
        }
        shown = (
            f"{k} {v}"
            for k, v in line.items()
            if k not in ("shape", "positions_m", "mpa_per_kn", "points")
        )
        say(f"Influence line: {', '.join([line['shape'], *shown])}.")
    if basis.lanes:
        show_table(
            ["Lane or track", "Line, m", "Peak, MPa/kN", "Dynamic factor"],
            (
                [
                    lane.name,
                    figure(lane.length_m),
                    figure(lane.peak_mpa_per_kn),
                    _dynamic_factor(lane, basis.detail.get("dynamic_factor")),
                ]
                for lane in basis.lanes
            ),
            numeric=[1, 2],
        )
    if basis.detail.get("dynamic_factor") == "modal":
        stated = basis.bridge["dynamics"]
        keys = (
            "frequency_hz",
            "ei_nm2",
            "permanent_deflection_mm",
            "mass_kg_per_m",
            "type",
            "damping_percent",
            "additional_damping",
            "modes",
            "maintenance",
        )
        say(f"Dynamics: {', '.join(f'{key} {stated[key]}' for key in keys if stated.get(key))}.")
    if (distance := basis.detail.get("joint_distance_m")) is not None:
        say(f"The peaks include {near_joint(distance):.3f} for a joint {distance:g} m away.")
    if "wim" in basis.sources:
        alone = basis.detail["crossing"] == "alone" or "points" in (line or {})
        say(f"Weighed vehicles cross {'one at a time' if alone else 'and meet as recorded'}.")


def _dynamic_factor(lane: Any, formula: Any) -> str:
    if lane.dynamic_factor:
        return f"{lane.dynamic_factor:g}"
    if formula == "modal":
        return "the beam's modes, and track defects"
    if formula == "deck_ribs":
        return "1 + 0.5/√axles"
    return f"EN 1991-2, by speed, at L = {lane.length_for_dynamics_m:g} m"


def _gauge(gauge: Gauge) -> None:
    modulus = figure(gauge.youngs_modulus_mpa)
    say(
        f"Channel {', '.join(gauge.names)}; strain times E = {modulus} MPa, with no dynamic factor."
    )
    first, second = (*gauge.names, "")[:2]
    if gauge.hot_spot:
        positions, weights = HOT_SPOTS[gauge.hot_spot]
        terms = " ".join(f"{w:+g} · {name}" for w, name in zip(weights, gauge.names, strict=True))
        say(f"Hot-spot stress from {positions}, sample by sample: {terms.lstrip('+')}.")
    elif gauge.faces:
        say(
            f"{gauge.faces.capitalize()} stress: "
            f"({first} {'−' if gauge.faces == 'bending' else '+'} {second}) / 2."
        )
    elif gauge.rosette:
        angle = "" if gauge.angle_deg is None else f" at {gauge.angle_deg:g}°"
        say(f"A 0°/45°/90° rosette with ν = {POISSON:g} gives the {gauge.rosette} stress{angle}.")
    if gauge.factor != 1:
        say(f"Times the transfer factor {gauge.factor:g}, to {gauge.stress_concept} stress.")


def calibration(made: Any, workings: Workings) -> None:
    """Print the ratio of measured to modelled stress, and whether it is applied."""
    if (ratio := workings.calibration) is None:
        return
    interval = f" (95 %: {ratio.low:.3f} to {ratio.high:.3f})" if ratio.low and ratio.high else ""
    say(
        f"At {ratio.detail}, on {counted(ratio.days, 'day')} that "
        f"{SOURCE_WORDS[Source(ratio.source)]} cover too, "
        f"(Σ n·Δσ⁵ measured / modelled)^(1/5) = {ratio.factor:.3f}{interval}."
    )
    if ratio.drift_percent is not None:
        say(f"From its first days to its latest, it has changed by {ratio.drift_percent:+.1f} %.")
    factor = made.calibration_factor
    say(f"Modelled stresses are multiplied by {factor:g}." if factor else "It is not applied.")
