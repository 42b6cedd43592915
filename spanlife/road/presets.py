"""The traffic and the bridges of Kraus 2021."""

from collections.abc import Sequence

import numpy as np

from spanlife._tables import load_table
from spanlife.road import flow
from spanlife.road.lm1 import LANE_M
from spanlife.road.model import HOURS, Lane, Model
from spanlife.road.trucks import TruckType, Weight

__all__ = ["LAYOUTS", "lane_factors", "traffic", "truck"]

# Across the deck, each lane's direction and its rank there. The main lane has rank 0.
LAYOUTS = {
    "1": ((1, 0),),
    "1+1": ((1, 0), (2, 0)),
    "2": ((1, 0), (1, 1)),
    "3": ((1, 0), (1, 1), (1, 2)),
    "2+2": ((1, 0), (1, 1), (2, 1), (2, 0)),
}


def truck(name: str, share: float = 1.0) -> TruckType:
    """Return type `8`, `33`, `41`, `97` or `98` of TLS 2012, `crane_60`, `crane_72` or `car`."""
    types = load_table("road_traffic")["types"]
    if name not in types:
        raise ValueError(f"there is no vehicle '{name}', only {', '.join(types)}")
    entry = types[name]
    weight = Weight(tuple((n, m, sd) for n, m, sd in entry["parts"]), *entry.get("limits_kn", ()))
    axles = tuple(entry["spacings_m"]), tuple(entry["axle_shares"])
    return TruckType(name, share, weight, *axles, permit=entry.get("permit", False))


def traffic(
    name: str,
    layout: str = "1",
    trucks_per_day: float | None = None,
    vehicles_per_day: float | None = None,
    profile: Sequence[float] | None = None,
    bunching: bool = True,
) -> Model:
    """Return the traffic `long_distance`, `local` or `variant_1`, which has a 72 t crane.

    Volumes are for each direction, and `profile` gives the 24 hours their parts of them. With only
    the trucks stated, the cars keep their proportion. Where a direction has one lane, flowing
    trucks follow each other directly; without `bunching`, cars are mixed in at random.
    """
    table = load_table("road_traffic")
    if name not in table["presets"] or layout not in LAYOUTS:
        raise ValueError(
            f"the traffic is one of {', '.join(table['presets'])}, "
            f"and the layout one of {', '.join(LAYOUTS)}"
        )
    preset, places = table["presets"][name], LAYOUTS[layout]
    trucks = preset["trucks"] if trucks_per_day is None else trucks_per_day
    vehicles = vehicles_per_day or preset["vehicles"] * trucks / preset["trucks"]
    if not 0 < trucks <= vehicles:
        raise ValueError("the trucks a day must be above zero, and no more than the vehicles")
    hours = np.ones(HOURS) if profile is None else np.array(profile, dtype=np.float64)
    if hours.shape != (HOURS,) or not ((hours >= 0).all() and hours.sum() > 0):
        raise ValueError("a profile has a number, zero or more, for each of the 24 hours")
    hours /= hours.sum()
    width = 1 + max(rank for _, rank in places)
    types = tuple(truck(kind, percent / 100) for kind, percent in preset["percent"].items())
    flows = np.maximum(vehicles * hours, 1)
    bunched = bunching and width == 1
    if bunched:
        gaps = [flow.mean_truck_gap(count, count * trucks / vehicles) for count in flows]
    else:
        gaps = [flow.mean_gap(count, width, trucks / vehicles) for count in flows]
    # Only in a single lane do cars stand between trucks.
    cars = vehicles - trucks if width == 1 else 0.0
    lanes = tuple(
        Lane(
            name=str(number),
            direction=str(direction),
            types=types,
            trucks_per_hour=tuple(
                (hours * trucks * table["lane_shares"][str(width)][rank]).tolist()
            ),
            mean_gaps_m=tuple(map(float, gaps)),
            cars_per_hour=tuple((hours * cars).tolist()),
            passes=places.index((direction, rank - 1)) if rank else None,
            beside=float(rank > 0),
            cars_in_jams_only=bunched,
        )
        for number, (direction, rank) in enumerate(places, 1)
    )
    assumed = {table["types"][kind].get("assumed") for kind in preset["percent"]} - {None}
    if profile is None:
        assumed.add("the same traffic in every hour")
    if bunched:
        assumed.add("that trucks in a single lane follow each other as closely as on a motorway")
    if flow.lowers_the_mode(min(gaps), flow.USUAL_GAP_M):
        assumed.add("a usual gap below 55 m, since the lane is too full for that")
    return Model(lanes, table["days_per_year"], table["speed_kmh"], assumed=tuple(sorted(assumed)))


def lane_factors(lanes: int, span_m: float, shear: bool = False) -> tuple[float, ...]:
    """Return η_Q in Kraus's bridges, for the girder beside lane 1 (Tables B.1 to B.6)."""
    table = load_table("road_traffic")["lane_factors"]
    if lanes == 1:
        return (1.0,)
    spans, rows = table["spans_m"], table["shear" if shear else "moment"].get(str(lanes))
    if rows is None or not (shear or spans[0] <= span_m <= spans[-1]):
        raise ValueError(f"Kraus's factors are for up to 4 lanes, and {spans[0]} to {spans[-1]} m")
    if shear:
        return tuple(rows)
    return tuple(float(np.interp(span_m, spans, column)) for column in zip(*rows, strict=True))


def remaining_area(factors: Sequence[float]) -> tuple[float, float]:
    """Return the width in m and the η_Q of what these lanes leave of Kraus's carriageway.

    It lies beyond the last lane, and his transverse lines are straight.
    """
    if len(factors) < 2:
        return 0.0, 0.0
    width = load_table("road_traffic")["lane_factors"]["remaining_m"][str(len(factors))]
    return width, factors[-1] + (factors[-1] - factors[-2]) * (LANE_M + width) / 2 / LANE_M
