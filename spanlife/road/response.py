"""The history of one load effect under a tape, computed at its kinks and nowhere else.

A type's axles keep their places, so its whole response to 1 kN is worked out once. A vehicle alone
on the bridge then costs one multiplication for each turning point.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled, unsigned
from spanlife._kinks import SAME_MOMENT_S, extend, kinks_of, push, replace_first
from spanlife._passages import turning_points, unit_passage
from spanlife.influence import InfluenceLine
from spanlife.road import decks, dynamics
from spanlife.road.decks import WheelLines
from spanlife.road.dynamics import random_factor
from spanlife.road.model import HOURS
from spanlife.road.stream import HOUR_M, Tape, Tapes
from spanlife.road.trucks import TruckType

__all__ = ["Effect"]

# Beyond a lane's commonest types, each axle walks the line itself, which takes no memory.
MERGED_TYPES = 40
_DAY_M = HOURS * HOUR_M
# What is left of an effect in kNm when its vehicles have gone.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Effect:
    """For each lane of a model: a line as its traffic meets it, one for each wheel type, or None.

    The `dynamic_factor` of flowing vehicles is a number, `deck_ribs` or `random`. Cycles below the
    `gate` are dropped.
    """

    lines: Sequence[InfluenceLine | WheelLines | None]
    dynamic_factor: float | Literal["deck_ribs", "random"] = 1.0
    gate: float = 0.0

    def __post_init__(self) -> None:
        factor = self.dynamic_factor
        if not (factor in ("deck_ribs", "random") if isinstance(factor, str) else 0 < factor < 10):
            raise ValueError("the dynamic factor is a number, deck_ribs or random")


@dataclass(frozen=True, eq=False)
class History:
    """`extremes` has a row for each day: its lowest and highest effect, and their places."""

    turning_points: Floats
    extremes: Floats


class Response:
    """No vehicle alone causes a range above `largest`, before its dynamic factor."""

    def __init__(self, tapes: Tapes, effect: Effect) -> None:
        if len(effect.lines) != len(tapes.model.lanes):
            raise ValueError(f"give a line or None for each of the {len(tapes.model.lanes)} lanes")
        self._random = effect.dynamic_factor == "random"
        self._kinks: list[Floats] = []
        self._shapes: dict[int, tuple[int, int]] = {}
        self._size, self._heaviest_kn = 0, 0.0
        parts, turns, rows = [np.empty((0, 5))], [np.empty((0, 2))], []
        for lane, lines in enumerate(effect.lines):
            kinds = [tapes.types[kind] for kind in np.flatnonzero(tapes.lanes == lane)]
            common = {*np.argsort([-kind.share for kind in kinds])[:MERGED_TYPES], len(kinds) - 1}
            for number, kind in enumerate(kinds):
                part, turn, reach = self._add(kind, lines, number in common)
                parts.append(part)
                turns.append(turn)
                factor = effect.dynamic_factor
                if isinstance(factor, str):
                    factor = 1.0 if self._random else dynamics.by_axles(len(kind.axle_shares))
                rows.append((factor, reach))
        drawn = (
            line
            for lines in filter(None, effect.lines)
            for line in ([lines] if isinstance(lines, InfluenceLine) else lines.values())
        )
        spread = max((float(np.ptp(np.append(n.ordinates, 0))) for n in drawn), default=0.0)
        self.largest = spread * self._heaviest_kn
        self._most_turns = max(map(len, turns))
        self._tables = (
            np.array(rows, dtype=np.float64),
            np.cumsum([len(part) for part in parts]),
            np.concatenate(parts),
            np.cumsum([len(turn) for turn in turns]),
            np.concatenate(turns),
            np.concatenate([np.empty((0, 4)), *self._kinks]),
        )

    def _add(
        self, kind: TruckType, lines: InfluenceLine | WheelLines | None, merge: bool
    ) -> tuple[Floats, Floats, float]:
        """Its parts, its turning points if it has one part, and the length of its crossing.

        A part is a row of kinks from first to last, an offset, a share, and whether it leaves last.
        """
        if lines is None:
            return np.empty((0, 5)), np.empty((0, 2)), 0.0
        if isinstance(lines, InfluenceLine):
            by_axle = [lines] * len(kind.axle_shares)
        else:
            by_axle = [lines[wheel] for wheel in decks.wheels_of(kind.vehicle(1.0))]
        axles = list(zip(by_axle, kind.offsets_m, kind.axle_shares, strict=True))
        ends = [offset + line.length_m for line, offset, _ in axles]
        self._heaviest_kn = max(self._heaviest_kn, kind.weight.support[1])
        if merge:
            whole = unit_passage(axles)
            part = np.array([(*self._keep(kinks_of(whole)), 0, 1, 1)], float)
            return part, turning_points(whole), max(ends)
        for line in by_axle:
            if id(line) not in self._shapes:
                self._shapes[id(line)] = self._keep(kinks_of(line))
        last = ends.index(max(ends))
        parts = [(*self._shapes[id(a[0])], *a[1:], n == last) for n, a in enumerate(axles)]
        return np.array(parts, float), np.empty((0, 2)), max(ends)

    def _keep(self, kinks: Floats) -> tuple[int, int]:
        """Add to each kink the place of the next jump or of the end, and give their rows."""
        stops = np.where(kinks[:, 1] != 0, kinks[:, 0], kinks[-1, 0])
        self._kinks.append(np.column_stack([kinks, np.minimum.accumulate(stops[::-1])[::-1]]))
        self._size += len(kinks)
        return self._size - len(kinks), self._size - 1

    def history(self, tape: Tape, days: int, normals: Floats) -> History:
        """Return the effect's history. A random dynamic factor takes `normals`, one a vehicle."""
        vehicles = tape.places_m, tape.kinds, tape.weights_kn, tape.jammed
        # A sweep that runs out of room starts again, and room that is not used costs nothing.
        room, slots = (6 + self._most_turns) * len(tape.kinds) + 64, 256
        while True:
            points, places = np.empty(room), np.empty(room)
            drawn = normals if self._random else np.empty(0)
            length = _sweep(vehicles, drawn, self._tables, slots, points, places)
            if length >= 0:
                return History(points[:length], _extremes(points[:length], places, days))
            room, slots = (room * 4, slots) if length == _NO_ROOM else (room, slots * 8)


_NO_ROOM, _NO_SLOT = -1, -2
# The columns of a slot, which follows one part of a vehicle across the bridge.
_START, _LOAD, _LEAVES, _IS_JAMMED = range(4)


@compiled
def _sweep(
    vehicles: tuple[Floats, Ints, Floats, Flags],
    normals: Floats,
    tables: tuple[Floats, Ints, Floats, Ints, Floats, Floats],
    most: int,
    points: Floats,
    points_at: Floats,
) -> int:
    """Fills in the turning points and their places, and gives their number.

    The effects of flowing and of jammed vehicles are summed apart, since only the first takes the
    random factor. All starts from zero whenever the bridge is empty, so rounding cannot build up.
    """
    places, kinds, weights, jammed = vehicles
    types, part_bounds, parts, turn_bounds, turns, kinks = tables
    dues, heap, free = np.empty(most), np.empty(most, np.int64), np.arange(most)
    slots, cursors = np.empty((most, 4)), np.empty((most, 2), np.int64)
    points[0] = points_at[0] = 0.0
    length, waiting, count, is_random = 1, 0, len(places), len(normals) > 0
    while waiting < count:
        origin, kind = places[waiting], kinds[waiting]
        if part_bounds[kind] == part_bounds[kind + 1]:
            waiting += 1
            continue
        alone = waiting + 1 == count or places[waiting + 1] - origin > types[kind, 1]
        if alone and not is_random and turn_bounds[kind] < turn_bounds[kind + 1]:
            if length + turn_bounds[kind + 1] - turn_bounds[kind] > len(points):
                return _NO_ROOM
            load = weights[waiting] * (1.0 if jammed[waiting] else types[kind, 0])
            for turn in range(turn_bounds[kind], turn_bounds[kind + 1]):
                length = extend(points, length, load * turns[turn, 1])
                points_at[length - 1] = origin + turns[turn, 0]
            waiting += 1
        else:
            normal = normals[waiting] if is_random else 0.0
            now = flow = flow_slope = jam = jam_slope = flowing_kn = 0.0
            factor, size, first, stepped = 1.0, 0, waiting, False
            while size or waiting == first:
                if length + 3 > len(points):
                    return _NO_ROOM
                entry = places[waiting] - origin if waiting < count else np.inf
                if 0 < size <= 2 and not (stepped or jam_slope or jam):
                    pair, state = (heap[0], heap[size - 1]), (now, flow, flow_slope)
                    length, now, flow, flow_slope = _glide(
                        pair,
                        slots,
                        cursors,
                        kinks,
                        entry,
                        state,
                        factor,
                        origin,
                        points,
                        points_at,
                        length,
                    )
                    for place in range(size):
                        slot = pair[place]
                        push(
                            dues,
                            heap,
                            place,
                            slots[slot, _START] + kinks[cursors[slot, 0], 0],
                            slot,
                        )
                enters = not size or entry <= dues[0]
                due = entry if enters else dues[0]
                if due > now + SAME_MOMENT_S:
                    if stepped:
                        length = extend(points, length, jam + factor * flow)
                        points_at[length - 1] = origin + now
                    flow += flow_slope * (due - now)
                    jam += jam_slope * (due - now)
                    now, stepped, value = due, False, jam + factor * flow
                    length = extend(points, length, value * (abs(value) > _ROUNDING))
                    points_at[length - 1] = origin + now
                if enters:
                    kind, stands = kinds[waiting], jammed[waiting]
                    if size + part_bounds[kind + 1] - part_bounds[kind] > most:
                        return _NO_SLOT
                    load = weights[waiting] * (1.0 if stands else types[kind, 0])
                    change = 0.0
                    for part in range(part_bounds[kind], part_bounds[kind + 1]):
                        slot = free[size]
                        slots[slot, _START] = entry + parts[part, 2]
                        slots[slot, _LOAD] = load * parts[part, 3]
                        slots[slot, _LEAVES] = 0.0 if stands else weights[waiting] * parts[part, 4]
                        slots[slot, _IS_JAMMED] = stands
                        cursors[slot, 0], cursors[slot, 1] = parts[part, 0], parts[part, 1]
                        push(dues, heap, size, slots[slot, _START], slot)
                        change += slots[slot, _LEAVES]
                        size += 1
                    waiting += 1
                else:
                    slot = heap[0]
                    kink, load, change = cursors[slot, 0], slots[slot, _LOAD], 0.0
                    if slots[slot, _IS_JAMMED]:
                        jam += load * kinks[kink, 1]
                        jam_slope += load * kinks[kink, 2]
                    else:
                        flow += load * kinks[kink, 1]
                        flow_slope += load * kinks[kink, 2]
                    stepped |= kinks[kink, 1] != 0
                    if kink < cursors[slot, 1]:
                        cursors[slot, 0] = kink + 1
                        due = slots[slot, _START] + kinks[kink + 1, 0]
                    else:
                        size -= 1
                        free[size], change = slot, -slots[slot, _LEAVES]
                        due, slot = dues[size], heap[size]
                    replace_first(dues, heap, size, due, slot)
                if is_random and change:
                    flowing_kn += change
                    factor, stepped = random_factor(flowing_kn, normal), True
            length = extend(points, length, 0.0)
            points_at[length - 1] = origin + now
    return length


@compiled
def _glide(
    pair: tuple[int, int],
    slots: Floats,
    cursors: Ints,
    kinks: Floats,
    entry: float,
    state: tuple[float, float, float],
    factor: float,
    origin: float,
    points: Floats,
    points_at: Floats,
    length: int,
) -> tuple[int, float, float, float]:
    """Take one or two flowing parts over their kinks, up to the next entry, jump or exit.

    A curved line has many kinks, and most of them pass this way, with no heap and with a point only
    where the slope changes its sign. It gives the number of points, and the place, effect and slope
    that `state` has become.
    """
    (one, other), (now, flow, slope) = pair, state
    a, b = unsigned(cursors[one, 0]), unsigned(cursors[other, 0])
    most_points = cursors[one, 1] - cursors[one, 0] + cursors[other, 1] - cursors[other, 0] + 4
    if slots[one, _IS_JAMMED] or slots[other, _IS_JAMMED] or length + most_points > len(points):
        return length, now, flow, slope
    start_a, start_b = slots[one, _START], slots[other, _START] if other != one else np.inf
    load_a, load_b = slots[one, _LOAD], slots[other, _LOAD]
    end = min(entry, start_a + kinks[a, 3], start_b + kinks[b, 3])
    due_a, due_b = start_a + kinks[a, 0], start_b + kinks[b, 0]
    due = min(due_a, due_b)
    while due < end:
        rises = slope > 0
        while due < end:
            flow, now = flow + slope * (due - now), due
            if due_b < due_a:
                slope, b = slope + load_b * kinks[b, 2], b + unsigned(1)
                due_b = start_b + kinks[b, 0]
            else:
                slope, a = slope + load_a * kinks[a, 2], a + unsigned(1)
                due_a = start_a + kinks[a, 0]
            due = min(due_a, due_b)
            if (slope > 0) != rises:
                break
        length = extend(points, length, factor * flow * (abs(factor * flow) > _ROUNDING))
        points_at[length - 1] = origin + now
    cursors[other, 0] = b
    cursors[one, 0] = a
    return length, now, flow, slope


@compiled
def _extremes(points: Floats, points_at: Floats, days: int) -> Floats:
    extremes = np.zeros((days, 4))
    for index in range(len(points)):
        day, value = min(int(points_at[index] / _DAY_M), days - 1), points[index]
        if value < extremes[day, 0]:
            extremes[day, 0], extremes[day, 2] = value, points_at[index]
        elif value > extremes[day, 1]:
            extremes[day, 1], extremes[day, 3] = value, points_at[index]
    return extremes
