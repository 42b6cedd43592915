"""Monte Carlo simulation of road traffic over influence lines (Kraus 2021, 2.4).

A run is cut into shards of whole days, each with a seed of its own. They are drawn and counted on
all cores and joined in order, so the result is the same on any number of them.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from spanlife import damage, rainflow
from spanlife._arrays import Floats
from spanlife.influence import InfluenceLine
from spanlife.road.histograms import Tally, Total
from spanlife.road.model import Model
from spanlife.road.response import Effect, Response
from spanlife.road.stream import Tape, Tapes
from spanlife.spectrum import Spectrum

__all__ = ["OnBridge", "Simulated", "simulate"]

SHARD_VEHICLES = 100_000
BATCHES = 20
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class OnBridge:
    """`along_m` is how far its first axle has come, from the start of its lane's line."""

    direction: str
    lane: str
    type: str
    weight_kn: float
    along_m: float
    jammed: bool


@dataclass(frozen=True, eq=False)
class Simulated:
    """One effect over all the days, in the unit of its lines.

    `sampling_error` is the standard error of the equivalent range on the run's `slope`, as a share
    of it, from batches of days. `crossings` counts the upward crossings of `levels` in each batch.
    """

    days: int
    years: float
    trucks: int
    spectrum: Spectrum
    slope: float
    sampling_error: float | None
    daily_lows: Floats
    daily_highs: Floats
    at_lowest: tuple[OnBridge, ...]
    at_highest: tuple[OnBridge, ...]
    levels: Floats
    crossings: Floats

    def equivalent_range(self, years: float = 100.0) -> float:
        """Return the range over 2·10⁶ cycles, for so many years of this traffic, with no
        cut-off.
        """
        return damage.equivalent_range(self.spectrum.repeated(years / self.years), self.slope)


@dataclass(frozen=True, eq=False)
class _Counted:
    tally: Tally
    residue: Floats
    extremes: Floats
    arrangements: list[tuple[OnBridge, ...]]


def simulate(
    model: Model,
    effects: Sequence[Effect],
    days: int,
    seed: int = 0,
    slope: float = 5.0,
    workers: int | None = None,
    on_days: Callable[[int], None] | None = None,
    run: Callable[[Iterable[Callable[[], Any]]], Iterable[Any]] | None = None,
) -> list[Simulated]:
    """Return each effect under one stream of traffic. `on_days` hears of each finished shard.

    In place of threads, `run` may take the shards as calls, and give their results in order.
    """
    if days < 1 or seed < 0 or not slope > 0:
        raise ValueError(
            "a run needs a day or more, a seed of zero or more, and a slope above zero"
        )
    tapes = Tapes(model)
    responses = [Response(tapes, effect) for effect in effects]
    units = [response.largest or 1.0 for response in responses]
    per_day = sum(lane.vehicles_per_day for lane in model.lanes)
    step = max(min(int(SHARD_VEHICLES / per_day), days // BATCHES), 1)
    shards = math.ceil(days / step)

    def work(shard: int) -> tuple[int, int, list[_Counted]]:
        random, shard_days = np.random.default_rng([seed, shard]), min(step, days - shard * step)
        tape = tapes.draw(shard_days, random)
        is_random = any(effect.dynamic_factor == "random" for effect in effects)
        normals = random.standard_normal(len(tape.kinds) if is_random else 0)
        counted = []
        for effect, response, unit in zip(effects, responses, units, strict=True):
            history = response.history(tape, shard_days, normals)
            block, daily = (
                rainflow.count_block(history.turning_points, effect.gate),
                history.extremes,
            )
            places = daily[daily[:, 0].argmin(), 2], daily[daily[:, 1].argmax(), 3]
            arrangements = [_on_bridge(tapes, tape, effect, place) for place in places]
            tally = Tally.of(block.closed, unit)
            counted.append(_Counted(tally, block.residue, daily[:, :2], arrangements))
        return shard_days, int(np.count_nonzero(tapes.is_truck[tape.kinds])), counted

    batches = min(BATCHES, shards)
    sums = [
        _Sum(e.gate, unit, slope, days, batches) for e, unit in zip(effects, units, strict=True)
    ]
    trucks = 0
    calls = (partial(work, shard) for shard in range(shards))
    for shard, (shard_days, drawn, counted) in enumerate(
        run(calls) if run else _in_order(calls, workers)
    ):
        trucks += drawn
        for total, part in zip(sums, counted, strict=True):
            total.add(part, shard * batches // shards)
        if on_days:
            on_days(shard_days)
    return [total.result(trucks, days / model.days_per_year) for total in sums]


def _in_order(calls: Iterable[Callable[[], _Result]], workers: int | None) -> Iterator[_Result]:
    workers = workers or os.cpu_count() or 1
    if workers == 1:
        yield from (call() for call in calls)
        return
    running: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for call in calls:
            running.append(pool.submit(call))
            if len(running) > 2 * workers:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _on_bridge(tapes: Tapes, tape: Tape, effect: Effect, place: float) -> tuple[OnBridge, ...]:
    lengths = [
        (line if isinstance(line, InfluenceLine) else line["A"]).length_m if line else -math.inf
        for line in effect.lines
    ]
    vehicles = []
    for index in range(*np.searchsorted(tape.places_m, [place - max(lengths) - 100, place + 1e-6])):
        kind, lane = tapes.types[tape.kinds[index]], tapes.lanes[tape.kinds[index]]
        if (along := float(place - tape.places_m[index])) < lengths[lane] + kind.length_m:
            weight, jammed = float(tape.weights_kn[index]), bool(tape.jammed[index])
            taken = tapes.model.lanes[lane]
            vehicles.append(OnBridge(taken.direction, taken.name, kind.name, weight, along, jammed))
    return tuple(vehicles)


class _Sum:
    """Joins the shards of one effect."""

    def __init__(self, gate: float, unit: float, slope: float, days: int, batches: int) -> None:
        self._gate, self._unit, self._slope = gate, unit, slope
        self._total, self._residue = Total(unit, batches), np.empty(0)
        self._powers, self._days = np.zeros(batches), np.zeros(batches)
        self._extremes, self._done = np.zeros((days, 2)), 0
        self._records: list[tuple[float, tuple[OnBridge, ...]]] = [(0.0, ()), (0.0, ())]

    def add(self, shard: _Counted, batch: int) -> None:
        self._total.add(shard.tally, batch)
        seam = rainflow.count_block(np.append(self._residue, shard.residue), self._gate)
        self._residue = seam.residue
        self._total.add(Tally.of(seam.closed, self._unit), batch)
        # Each batch is credited with its own largest cycles, wherever they come to close.
        halves = rainflow.half_cycles(shard.residue, self._gate)
        self._powers[batch] += shard.tally.power_sum(self._slope)
        self._powers[batch] += halves.counts @ halves.ranges**self._slope
        self._days[batch] += (days := len(shard.extremes))
        self._extremes[self._done : self._done + days] = shard.extremes
        self._done += days
        for side, size in enumerate(np.abs(shard.extremes).max(axis=0)):
            if size > self._records[side][0]:
                self._records[side] = size, shard.arrangements[side]

    def result(self, trucks: int, years: float) -> Simulated:
        closing = rainflow.count_repeating(self._residue, self._gate)
        self._total.add(Tally.of(closing, self._unit), -1)
        error, batches, whole = None, len(self._days), self._powers.sum()
        if batches > 1 and whole > 0:
            strays = self._powers / whole - self._days / self._done
            error = math.sqrt(strays @ strays * batches / (batches - 1)) / self._slope
        lows, highs = self._extremes.T
        return Simulated(
            *(self._done, years, trucks, self._total.spectrum(), self._slope, error, lows, highs),
            *(self._records[0][1], self._records[1][1], *self._total.crossings()),
        )
