"""Joins the groups of the lanes into arrangements, and counts them (Kraus 2021, 3.1.3).

A passing lane holds a truck only beside one of the lane that it passes.
"""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise, product

import numpy as np

from spanlife.influence import InfluenceLine
from spanlife.road.arrangements import Arrangement, RestOfJam, meetings_per_day
from spanlife.road.groups import EQUALLY_BAD, Group, LaneOnLine, humps
from spanlife.road.model import HOURS, Lane, Model

JAM_SPEED_KMH = 1.0
# The chance that the next flowing truck is about one span behind.
SUITABLE_GAP = 0.25
# The effect stays within 10 % of its worst over this share of a span.
NEAR_THE_PEAK = 0.2


def arrangements(
    model: Model,
    lines: Sequence[InfluenceLine | None],
    dynamic_factor: float,
    return_years: float,
    as_range: bool = False,
    orderings: bool = True,
) -> list[Arrangement]:
    """Return those that come at least once in the return period, on the side of the highest peak.

    With `as_range` they are of flowing traffic, and their coefficients are ranges.
    """
    mains = [index for index, lane in enumerate(model.lanes) if lane.passes is None]
    drawn = [line for line in lines if line]
    if len(lines) != len(model.lanes) or not drawn or len(mains) > 2:
        raise ValueError("this takes a line or None for each lane, and one main lane a direction")
    highest = max(drawn, key=lambda line: abs(line.peak))
    sign = math.copysign(1, highest.peak)
    turned = [line.scaled(sign) if line else None for line in lines]
    rarest = 1 / (return_years * model.days_per_year)
    directions = [
        _of_direction(model, turned, main, dynamic_factor, as_range, orderings, rarest)
        for main in mains
    ]
    frequent = [arrangement for direction in directions for arrangement in direction]
    if len(directions) == 2:
        length = NEAR_THE_PEAK * humps(highest.scaled(sign))[0].length_m
        same_hours = _same_hours(*(model.lanes[main] for main in mains))
        speeds = {False: model.speed_kmh, True: JAM_SPEED_KMH}
        chances = {
            (one, other): same_hours
            * meetings_per_day((1, 1), length, (speeds[one], speeds[other]))
            for one, other in product(speeds, repeat=2)
        }
        for one, other in product(*directions):
            chance = chances[one.jammed[0], other.jammed[0]]
            if one.per_day * other.per_day * chance >= rarest:
                frequent.append(_meeting(one, other, chance))
    return frequent


def _of_direction(
    model: Model,
    lines: Sequence[InfluenceLine | None],
    main: int,
    dynamic_factor: float,
    as_range: bool,
    orderings: bool,
    rarest: float,
) -> list[Arrangement]:
    """Those of a main lane and the lanes that pass it, down to `rarest` a day."""
    chain = [main]
    while passing := [n for n, lane in enumerate(model.lanes) if lane.passes == chain[-1]]:
        chain.append(passing[0])
    lanes = [LaneOnLine(model.lanes[index], lines[index], as_range) for index in chain]
    lane, jam_share = lanes[0].lane, model.jams.share if model.jams and not as_range else 0.0
    if not lane.trucks_per_day:
        return []
    # Kraus lets cars part the trucks of an extreme (eq. E.11), but not those of a range (eq. F.11).
    next_is_truck = 1.0 if as_range else lane.trucks_per_day / lane.vehicles_per_day
    ratios = [
        min(passing.lane.trucks_per_day / (passed.lane.trucks_per_day or 1), 1.0)
        for passed, passing in pairwise(lanes)
    ]
    frequent = []
    for jammed in (False, True) if jam_share else (False,):
        for groups in _side_by_side(lanes, jammed):
            beside = zip(ratios, groups[1:], strict=False)
            factors = {
                "trucks a day in the main lane": lane.trucks_per_day,
                "share in a jam": jam_share if jammed else 1.0,
                "share that flows": 1.0 if jammed else 1 - jam_share,
                "shares of the types": math.prod(t.share for g in groups for t in g.trucks),
                "no car between": next_is_truck ** (len(groups[0].trucks) - 1),
                "passing": math.prod(ratio ** len(group.trucks) for ratio, group in beside),
                "gaps and places": math.prod(group.chance for group in groups),
            }
            if math.prod(factors.values()) * _count_orders(groups) < rarest:
                continue
            factors["one of the orderings"] = 1 / _count_orders(groups) if orderings else 1.0
            factors["orderings as bad or worse"] = _count_as_bad(groups)
            if math.prod(factors.values()) >= rarest:
                frequent.append(_joined(groups, factors, jammed, 1.0 if jammed else dynamic_factor))
    return frequent


def _side_by_side(lanes: list[LaneOnLine], jammed: bool) -> list[list[Group]]:
    """Each group of the main lane, alone and with each choice of groups that pass it."""
    firsts = lanes[0].jammed() if jammed else lanes[0].flowing(SUITABLE_GAP)
    rows = widest = [[group] for group in firsts]
    for lane in lanes[1:]:
        options = {
            count: list(lane.beside(count, jammed, lane is lanes[1]))
            for count in {len(groups[-1].trucks) for groups in widest}
        }
        widest = [
            [*groups, group] for groups in widest for group in options[len(groups[-1].trucks)]
        ]
        rows = rows + widest
    return rows


def _count_orders(groups: list[Group]) -> int:
    """The orders in which the permit vehicles and the other trucks can take these places."""
    permits = [truck.permit for group in groups for truck in group.trucks]
    return math.comb(len(permits), sum(permits))


def _count_as_bad(groups: list[Group]) -> int:
    """Those orders that put the permit vehicles in places as bad as here, or worse (eq. F.15)."""
    places = [place for group in groups for place in group.places]
    permits = [truck.permit for group in groups for truck in group.trucks]
    here = sum(place for place, permit in zip(places, permits, strict=True) if permit)
    least = here - (1 - EQUALLY_BAD) * abs(here)
    return sum(sum(chosen) >= least for chosen in combinations(places, sum(permits)))


def _joined(
    groups: list[Group], factors: dict[str, float], jammed: bool, dynamic_factor: float
) -> Arrangement:
    words = " + ".join(
        "-".join("C" if truck.permit else "T" for truck in group.trucks) for group in groups
    )
    return Arrangement(
        f"{words} jammed" if jammed else words,
        tuple(truck for group in groups for truck in group.trucks),
        tuple(dynamic_factor * a for group in groups for a in group.coefficients),
        math.prod(factors.values()),
        (jammed,),
        sum((group.rest_of_jam for group in groups), RestOfJam()),
        tuple((name, float(value)) for name, value in factors.items() if value != 1),
    )


def _meeting(one: Arrangement, other: Arrangement, chance: float) -> Arrangement:
    return Arrangement(
        f"{one.words} / {other.words}",
        one.trucks + other.trucks,
        one.coefficients + other.coefficients,
        one.per_day * other.per_day * chance,
        one.jammed + other.jammed,
        one.rest_of_jam + other.rest_of_jam,
        (
            *one.factors,
            *((f"{name}, other direction", value) for name, value in other.factors),
            ("share of a day in which they meet", chance),
        ),
    )


def _same_hours(one: Lane, other: Lane) -> float:
    """How much more often two lanes' trucks meet than if both had the same flow in every hour."""
    together = HOURS * float(np.dot(one.trucks_per_hour, other.trucks_per_hour))
    return together / (one.trucks_per_day * other.trucks_per_day or 1)
