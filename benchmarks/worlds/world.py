"""Builds a world from its seed and its number."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.worlds import files, fleet, truth
from benchmarks.worlds.draws import chance
from benchmarks.worlds.faults import draw_faults
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.plans import Plan, draw_plan
from benchmarks.worlds.records import Records, record
from benchmarks.worlds.traffic import Passages, simulate

_FAIR_LUCK, _MOST_DRAWS = 0.03, 50


@dataclass(frozen=True)
class World:
    number: int
    plan: Plan
    faults: tuple[str, ...]
    truth: truth.Truth

    def __str__(self) -> str:
        return f"{self.plan}; {' + '.join(self.faults) or 'faultless'}"


def build(seed: int, number: int) -> tuple[World, Records]:
    """Return a world and its records.

    The remainder of `number` by three is the number of faults.
    """
    random = np.random.default_rng([seed, number])
    plan = draw_plan(random, f"world-{number}")
    faults, descriptions = draw_faults(random, plan, number % 3), []
    if faults and plan.habits.change:
        # A fault could hide the change, which nothing else would then tell of.
        plan = replace(plan, monitoring=replace(plan.monitoring, reference=True))
    mishap = Mishap(random, plan, len(faults) == 1, random.uniform(0.3, 0.6), chance(random, 0.75))
    for fault in faults:
        if fault.target == "plan":
            plan, words = fault.strike(mishap, plan)
            descriptions.append(words)
    flm4 = plan.monitoring.reference and not plan.monitoring.rail
    plan = replace(plan, site=truth.with_stress_level(random, plan.site, plan.habits, flm4))
    records = record(random, plan, _typical_passages(random, plan))
    for fault in faults:
        if fault.target != "plan":
            records, words = fault.strike(replace(mishap, plan=plan), records)
            descriptions.append(words)
    true_damage = truth.true_damage(plan.site, plan.habits)
    return World(number, plan, tuple(descriptions), true_damage), records


def write_worlds(workspace: Path, seed: int, numbers: Iterable[int]) -> list[World]:
    """Return the worlds, after writing their records and one fleet file for them all."""
    worlds = []
    for number in numbers:
        world, records = build(seed, number)
        files.write_records(workspace, world.plan, records)
        worlds.append(world)
    content = fleet.fleet_file([world.plan for world in worlds])
    (workspace / "fleet.yaml").write_text(json.dumps(content, indent=1))
    return worlds


def _typical_passages(random: Generator, plan: Plan) -> Passages:
    """No monitor can know that its weeks were light by chance, so such weeks are drawn again."""
    period = plan.period
    for _ in range(_MOST_DRAWS):
        passages = simulate(random, plan.habits, plan.site, period)
        if abs(truth.luck(plan.site, plan.habits, period, passages) - 1) < _FAIR_LUCK:
            break
    return passages
