"""The generator of simulated worlds, and Spanlife's results on a few of them."""

import ast
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import rainflow

from benchmarks import worlds
from benchmarks.worlds import running, truth
from benchmarks.worlds.periods import AS_OF
from benchmarks.worlds.scoring import Score, meets_targets
from benchmarks.worlds.sites import Site
from benchmarks.worlds.traffic import Change, Flow, Habits
from benchmarks.worlds.vehicles import Vehicles
from benchmarks.worlds.world import World, build, write_worlds

QUICK_WORLDS = 24
OPEN_DAYS = 10_000
SPAN = Site(AS_OF - timedelta(OPEN_DAYS), span_m=10, at_m=5, curve="en1993-1-9", category=100)


def axles(*loads_kn, spacings_m=()):
    return Vehicles("test", spacings_m, np.array([loads_kn], float), heavy=True)


def test_no_world_is_silently_too_low_and_no_faultless_one_is_doubtful(site):
    numbers = running.quick_numbers(running.SEED, QUICK_WORLDS)
    scores = running.examine(site.folder, running.SEED, numbers, site.url)
    misses = [str(score) for score in scores if score.silently_low or score.needlessly_doubtful]
    assert not misses, "\n".join(misses)


def test_a_world_is_the_same_alone_and_among_others(tmp_path):
    def written(seed, numbers):
        (folder := tmp_path / f"{seed}-{len(numbers)}").mkdir()
        world = write_worlds(folder, seed, numbers)[-1]
        own_files = sorted(folder.glob(f"**/{world.plan.name}/*/*"))
        assert own_files
        return str(world), world.truth, [path.read_bytes() for path in own_files]

    alone = written(0, [5])
    assert alone == written(0, [2, 4, 5])
    assert alone != written(1, [5])


def test_worlds_have_no_fault_one_and_two_in_turn():
    assert [len(build(0, number)[0].faults) for number in (9, 10, 11)] == [0, 1, 2]


@pytest.mark.parametrize(
    ("curve", "range_mpa", "endurance"),
    [
        ("en1993-1-9", 200, 2e6 / 2**3),
        ("en1993-1-9", 73.68 / 1.5, 5e6 * 1.5**5),
        ("en1993-1-9", 40.4, np.inf),
        ("riveted", 25, 2e6 * 4**5),
    ],
)
def test_a_single_axle_does_one_cycle_on_the_curve(curve, range_mpa, endurance):
    [damage] = truth.passage_damages(replace(SPAN, curve=curve), axles(range_mpa))
    assert damage == pytest.approx(1 / endurance, rel=1e-4, abs=0)


@pytest.mark.parametrize(("spacing_m", "ranges_mpa"), [(2, [100 + 100 * 3 / 5]), (20, [100, 100])])
def test_two_axles_act_together_only_within_the_span(spacing_m, ranges_mpa):
    [damage] = truth.passage_damages(SPAN, axles(100, 100, spacings_m=(spacing_m,)))
    assert damage == pytest.approx(sum((each / 100) ** 3 / 2e6 for each in ranges_mpa))


def test_the_truth_follows_the_factors_the_week_and_a_change():
    site = replace(SPAN, gamma_mf=1.35, gamma_ff=1.1, dynamic_factor=1.2, lane_factors=(1, 0.5))
    working_days = Flow(axles(200), lane=1, by_weekday=(70,) * 5 + (0, 0))
    found = truth.true_damage(
        site, Habits((working_days,), change=Change(AS_OF - timedelta(400), 3))
    )
    daily = 50 * (1.35 * 1.1 * 1.2) ** 3 / 2e6
    assert found.damage == pytest.approx(daily * (OPEN_DAYS - 400 + 3 * 400))
    assert found.damage_per_year == pytest.approx(3 * daily * 365.25)


def test_a_sound_gauge_holds_the_true_rate():
    world, records = build(0, 9)
    site, period = world.plan.site, world.plan.gauge_period
    assert (site.curve, period.days, world.faults) == ("en1993-1-9", 17, ())
    ranges_mpa, cycles = np.transpose(rainflow.count_cycles(records.gauge.traffic_mpa.tolist()))
    damage = cycles @ truth.cycle_damage(site, ranges_mpa * site.gamma_mf * site.gamma_ff)
    assert damage / period.days * 365.25 == pytest.approx(world.truth.damage_per_year, rel=0.1)


@pytest.mark.parametrize(
    ("faults", "damage", "rate", "confidence", "miss"),
    [
        ((), 0.91, 1.24, "good", None),
        ((), 1.0, 1.0, "doubtful", "needlessly doubtful"),
        (("dead",), 1.0, 0.89, "fair", "silently too low"),
        (("dead",), None, 1.0, None, "silently too low"),
        (("dead",), 1.3, 1.0, "good", "silently too high"),
        (("dead",), 0.1, None, "doubtful", None),
    ],
)
def test_scoring(faults, damage, rate, confidence, miss):
    score = Score(World(0, None, faults, truth.Truth(1.0, 1.0)), damage, rate, confidence)
    assert score.miss == miss
    assert meets_targets([score]) == (miss in (None, "silently too high"))


def test_the_generator_imports_nothing_of_the_product():
    imported = {
        name.split(".")[0]
        for path in Path(worlds.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in [getattr(node, "module", None) or node.names[0].name]
    }
    assert "rainflow" in imported
    assert not imported & {"spanlife", "schemas", "pipelines", "service"}
