"""`calc jams` and `calc road-dynamics`."""

from typing import Annotated

import typer

from service.calc import output
from service.console.options import Json


def jams(
    vehicles_per_day: Annotated[float, typer.Option(min=1, help="In one direction.")],
    road: Annotated[
        str | None, typer.Option(help="For planning values: urban_2, intercity_3_shoulder, …")
    ] = None,
    p_jam: Annotated[float, typer.Option(help="Or the chance that a jam goes on.")] = 0.99,
    p_flow: Annotated[float, typer.Option(help="And that flow goes on.")] = 0.999,
    lanes: Annotated[int, typer.Option(min=1, max=3, help="For the gaps.")] = 2,
    truck_share: Annotated[
        float, typer.Option(min=0, max=1, help="Of the vehicles, for one lane.")
    ] = 0.2,
    as_json: Json = False,
) -> None:
    """Jams a day and their size, and the gaps of the flow between them."""
    from spanlife.road import flow

    with output.settings_checked(vehicles_per_day, p_jam, p_flow, truck_share):
        chain = flow.Jams(p_jam, p_flow)
        if road:
            planned = flow.planned_jams(road.replace("-", "_"), vehicles_per_day)
            chain = flow.Jams.counted(*planned, vehicles_per_day)
        mean = flow.mean_gap(vehicles_per_day / 24, lanes, truck_share)
        if mean <= flow.SHORTEST_GAP_M:
            raise ValueError("one lane cannot carry so many vehicles")
    result = {
        "jams_per_day": chain.per_day(vehicles_per_day),
        "vehicles_per_jam": chain.vehicles_per_jam,
        "jam_percent": 100 * chain.share,
        "p_jam": chain.p_jam,
        "p_flow": chain.p_flow,
        "mean_gap_m": mean,
        "gap_deviation_m": flow.gap_deviation(mean),
    }
    warnings = [] if chain.is_plausible(vehicles_per_day) else [flow.PLAUSIBLE]
    if flow.lowers_the_mode(mean, flow.USUAL_GAP_M):
        warnings.append("The usual gap is lowered below 55 m.")
    output.show(result, warnings, as_json)


def dynamic_factors(
    span: Annotated[float, typer.Option(min=0.1, help="In m.")],
    lanes: Annotated[int, typer.Option(min=1, help="Loaded, for merzenich.")] = 1,
    axles: Annotated[int, typer.Option(min=1, help="Of the vehicle, for deck ribs.")] = 5,
    weight_kn: Annotated[float, typer.Option(min=0, help="Flowing on the bridge.")] = 400.0,
    joint_distance_m: Annotated[
        float | None, typer.Option(min=0, help="From an expansion joint.")
    ] = None,
    as_json: Json = False,
) -> None:
    """The dynamic factors of road traffic, side by side."""
    from statistics import NormalDist

    from spanlife.road import dynamics

    with output.settings_checked(span, weight_kn, joint_distance_m):
        result = {
            **{name: dynamics.by_length(name, span, lanes) for name in dynamics.BY_LENGTH},
            "deck_ribs": dynamics.by_axles(axles),
            "random_median": dynamics.random_factor(weight_kn, 0.0),
            "random_95": dynamics.random_factor(weight_kn, NormalDist().inv_cdf(0.95)),
            "near_joint": None
            if joint_distance_m is None
            else dynamics.near_joint(joint_distance_m),
        }
    output.show(result, [], as_json)
