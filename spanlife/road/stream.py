"""Draws traffic onto a tape, as Kraus 2021 (2.4) does.

Gaps stay frozen and all lanes keep one speed, so a place on the tape stands for a time. Each hour
starts at a multiple of `HOUR_M` in every lane, on an empty bridge.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.days import HOUR_US, SECOND_US
from spanlife.road import flow, presets
from spanlife.road.flow import SHORTEST_GAP_M
from spanlife.road.model import HOURS, Lane, Model
from spanlife.vehicles import Traffic

# Far more than an hour's vehicles and gaps can fill.
HOUR_M = 2.0**21
_LONGEST_GAP_M = 200_000.0
_CONVOYS = {None: 0, "close": 1, "platoons": 2}
# The columns of a lane's table of weights, which has a row for each part of each type.
_KEEP, _ALIAS, _KIND, _MEAN, _SD, _LOW, _HIGH = range(7)


@dataclass(frozen=True, eq=False)
class Tape:
    """Vehicles in the order of their first axles. `kinds` indexes the `types` of its `Tapes`."""

    places_m: Floats
    kinds: Ints
    weights_kn: Floats
    jammed: Flags

    @classmethod
    def merged(cls, parts: Sequence["Tape"]) -> "Tape":
        """Return the vehicles of several streams in one order."""
        parts = [part for part in parts if len(part.kinds)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(np.concatenate([part.places_m for part in parts]), kind="stable")
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column)[order] for column in columns))


class Tapes:
    """`types` holds each lane's types, the last of which is the car, and `lanes` their lanes."""

    def __init__(self, model: Model) -> None:
        self.model = model
        car = presets.truck("car", 0.0)
        self.types = [kind for lane in model.lanes for kind in (*lane.types, car)]
        counts = [len(lane.types) + 1 for lane in model.lanes]
        self.lanes = np.repeat(np.arange(len(counts)), counts)
        self._cars = np.cumsum(counts) - 1
        self.is_truck = ~np.isin(np.arange(len(self.types)), self._cars)
        self._lengths = np.array([kind.length_m for kind in self.types])
        self._car_kn = float(car.weight.parts[0][1])
        self._weights = [
            _weight_table(lane, car - len(lane.types))
            for lane, car in zip(model.lanes, self._cars, strict=True)
        ]

    def draw(self, days: int, random: np.random.Generator) -> Tape:
        """Return so many days of the traffic stream in all lanes."""
        done: dict[int, Tape] = {}
        while len(done) < len(self.model.lanes):
            for index, lane in enumerate(self.model.lanes):
                if index not in done and (lane.passes is None or lane.passes in done):
                    passed = None if lane.passes is None else done[lane.passes]
                    done[index] = self._lane(index, passed, days, random)
        return Tape.merged(list(done.values()))

    def _lane(
        self, index: int, passed: Tape | None, days: int, random: np.random.Generator
    ) -> Tape:
        lane, jams, table = self.model.lanes[index], self.model.jams, self._weights[index]
        trucks, cars = np.array(lane.trucks_per_hour), np.array(lane.cars_per_hour)
        if lane.cars_in_jams_only and not jams:
            cars = np.zeros(HOURS)
        parts, free = [], trucks
        if passed is not None and lane.passes is not None and lane.beside:
            others = np.array(self.model.lanes[lane.passes].trucks_per_hour)
            tied = np.minimum(lane.beside * trucks, others)
            chances, free = tied / np.maximum(others, 1e-300), trucks - tied
            ahead = passed.places_m, passed.kinds, passed.jammed, self.is_truck
            parts.append(Tape(*_overtake(random, *ahead, chances, table, self._lengths)))
        vehicles = free + cars
        if vehicles.any():
            stretch = np.maximum((trucks + cars) / np.maximum(vehicles, 1e-9), 1)
            length = lane.mean_length_m
            means = (np.array(lane.mean_gaps_m) + length) * stretch - length
            hours = np.column_stack(
                [cars / np.maximum(vehicles, 1e-300), *flow.log_gaps(means, lane.mode_gap_m)]
            )
            counts = (np.tile(vehicles, days) + random.random(days * HOURS)).astype(np.int64)
            chain = (jams.p_jam, jams.p_flow, jams.share, *jams.log_gaps) if jams else (0.0,) * 6
            car = int(self._cars[index]), self._car_kn, lane.cars_in_jams_only
            convoys = _CONVOYS[self.model.convoys]
            drawn = _follow(random, counts, hours, table, self._lengths, *car, chain, convoys)
            parts.append(Tape(*drawn))
        if not parts:
            return Tape(np.empty(0), np.empty(0, np.int64), np.empty(0), np.empty(0, np.bool_))
        tape = Tape.merged(parts)
        if passed is not None:
            _keep_apart(tape.places_m, tape.kinds, self._lengths)
        return tape

    def as_traffic(self, tape: Tape) -> Traffic:
        """With times from midnight of the first day, as a station would record them."""
        speed = self.model.speed_kmh / 3.6
        hours, along = np.divmod(tape.places_m, HOUR_M)
        entries = hours.astype(np.int64) * HOUR_US + np.round(along / speed * SECOND_US)
        catalogue = Traffic(
            entries_us=np.zeros(len(self.types), np.int64),
            speeds_ms=np.full(len(self.types), speed),
            lanes=self.lanes,
            axle_counts=np.array([len(kind.axle_shares) for kind in self.types]),
            loads_kn=np.concatenate([kind.axle_shares for kind in self.types]),
            offsets_m=np.concatenate([kind.offsets_m for kind in self.types]),
        )
        unit = catalogue.take(tape.kinds)
        loads = unit.loads_kn * np.repeat(tape.weights_kn, unit.axle_counts)
        traffic = replace(unit, entries_us=entries.astype(np.int64), loads_kn=loads)
        return traffic.take(np.argsort(entries, kind="stable"))


def _weight_table(lane: Lane, first_kind: int) -> Floats:
    """With Walker's aliases, so that a row is drawn in one step however many there are."""
    table = np.array(
        [
            (kind.share * share, 0, number, mean, sd, *kind.weight.support)
            for number, kind in enumerate(lane.types, first_kind)
            for (_, mean, sd), share in zip(
                kind.weight.parts, kind.weight.drawn_shares, strict=True
            )
        ]
    )
    table[:, _KEEP] *= len(table) / table[:, _KEEP].sum()
    table[:, _ALIAS] = np.arange(len(table))
    small = [row for row in range(len(table)) if table[row, _KEEP] < 1]
    large = [row for row in range(len(table)) if table[row, _KEEP] >= 1]
    while small and large:
        row = small.pop()
        table[row, _ALIAS] = large[-1]
        table[large[-1], _KEEP] -= 1 - table[row, _KEEP]
        if table[large[-1], _KEEP] < 1:
            small.append(large.pop())
    return table


@compiled
def _truck(random: np.random.Generator, table: Floats) -> tuple[int, float]:
    drawn = random.random() * len(table)
    row = int(drawn)
    row = row if drawn - row < table[row, _KEEP] else int(table[row, _ALIAS])
    while True:
        weight = table[row, _MEAN] + table[row, _SD] * random.standard_normal()
        if table[row, _LOW] <= weight <= table[row, _HIGH]:
            return int(table[row, _KIND]), weight


@compiled
def _follow(
    random: np.random.Generator,
    counts: Ints,
    hours: Floats,
    table: Floats,
    lengths: Floats,
    car: int,
    car_kn: float,
    cars_in_jams_only: bool,
    chain: tuple[float, ...],
    convoys: int,
) -> tuple[Floats, Ints, Floats, Flags]:
    """One lane, vehicle after vehicle. `hours` has the share of cars, and the log of the gaps."""
    size = counts.sum()
    places, kinds = np.empty(size), np.empty(size, np.int64)
    weights, jammed = np.empty(size), np.empty(size, np.bool_)
    p_jam, p_flow, jam_share, jam_shortest, jam_mean, jam_sd = chain
    in_jam, index, place = random.random() < jam_share, 0, 0.0
    for hour in range(len(counts)):
        cars, mean, sd = hours[hour % HOURS, 0], hours[hour % HOURS, 1], hours[hour % HOURS, 2]
        # The hour begins within a gap, and a long one is likelier to hold that moment.
        gap = math.exp(mean + sd * sd + sd * random.standard_normal())
        place = max(place, hour * HOUR_M + random.random() * min(gap, _LONGEST_GAP_M))
        owed, followers = 0.0, 0
        for _ in range(counts[hour]):
            kind, weight = car, car_kn
            if cars == 0 or random.random() >= cars:
                kind, weight = _truck(random, table)
            places[index], kinds[index], weights[index], jammed[index] = place, kind, weight, in_jam
            left_out = kind == car and cars_in_jams_only and not in_jam
            if jam_share:
                in_jam = (random.random() < (p_jam if in_jam else p_flow)) == in_jam
            if left_out:
                continue
            index += 1
            if in_jam:
                gap = jam_shortest + math.exp(jam_mean + jam_sd * random.standard_normal())
            else:
                gap = SHORTEST_GAP_M + math.exp(mean + sd * random.standard_normal())
                # One leader in six starts a platoon, so that these hold half of the trucks.
                if convoys == 2 and followers <= 0:
                    followers = 5 if random.random() < 1 / 6 else 1
                followers -= 1
                if followers > 0 or (convoys == 1 and gap < 100):
                    close = 15.0 if convoys == 2 else min(gap, 20.0)
                    gap, owed = close, owed + gap - close
                else:
                    gap, owed = max(gap + owed, SHORTEST_GAP_M), 0.0
            place += lengths[kind] + min(gap, _LONGEST_GAP_M)
    return places[:index], kinds[:index], weights[:index], jammed[:index]


@compiled
def _overtake(
    random: np.random.Generator,
    passed_m: Floats,
    passed_kinds: Ints,
    passed_jammed: Flags,
    is_truck: Flags,
    chances: Floats,
    table: Floats,
    lengths: Floats,
) -> tuple[Floats, Ints, Floats, Flags]:
    """Trucks that each overlap one of the passed lane, at any offset alike."""
    size, index = len(passed_m), 0
    places, kinds = np.empty(size), np.empty(size, np.int64)
    weights, jammed = np.empty(size), np.empty(size, np.bool_)
    for other in range(size):
        chance = chances[int(passed_m[other] / HOUR_M) % HOURS]
        if random.random() < chance and is_truck[passed_kinds[other]]:
            kind, weights[index] = _truck(random, table)
            offset = (
                random.random() * (lengths[kind] + lengths[passed_kinds[other]]) - lengths[kind]
            )
            hour_start = passed_m[other] // HOUR_M * HOUR_M
            places[index] = max(passed_m[other] + offset, hour_start)
            kinds[index], jammed[index] = kind, passed_jammed[other]
            index += 1
    return places[:index], kinds[:index], weights[:index], jammed[:index]


@compiled
def _keep_apart(places: Floats, kinds: Ints, lengths: Floats) -> None:
    for index in range(1, len(places)):
        clear = places[index - 1] + lengths[kinds[index - 1]] + SHORTEST_GAP_M
        places[index] = max(places[index], clear)
