"""The road simulator, beside PyBTLS."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pybtls

from benchmarks.measure import SPANLIFE, best_of, cost_of
from spanlife import influence
from spanlife.influence import InfluenceLine
from spanlife.road import presets
from spanlife.road.response import Effect
from spanlife.road.simulation import simulate

PER_HOUR = 150
LINES = {
    "midspan of 30 m": influence.moment([30], 15),
    "the support between two spans of 30 m": influence.moment([30, 30], 30),
    "the middle of spans of 30, 40 and 30 m": influence.moment([30, 40, 30], 50),
}
TRUCKS_PER_DAY = 2 * 24 * PER_HOUR
CENTURY = "calc simulate --layout 2 --span 50 --lane-factors kraus --days 25000"


def against_pybtls(days: int = 400) -> Iterator[tuple[str, str]]:
    """PyBTLS simulates a twentieth of the days. It has its own formula for the simple span."""
    model = presets.traffic("long_distance", "1+1", 24 * PER_HOUR, 24 * PER_HOUR)
    for name, line in LINES.items():
        effects = [Effect([line, line.mirrored()])]
        trucks_per_s = (
            days * TRUCKS_PER_DAY / best_of(3, partial(simulate, model, effects, days, workers=1))
        )
        peer = max(_pybtls_trucks_a_second(line, max(days // 20, 1)) for _ in range(2))
        yield (
            f"Road simulation with rainflow, one core, {name}",
            f"{trucks_per_s / peer:.0f}× the speed of PyBTLS: {trucks_per_s:,.0f} trucks a second "
            f"against {peer:,.0f}",
        )


def a_century() -> Iterator[tuple[str, str]]:
    cost = cost_of([SPANLIFE, *CENTURY.split()], Path())
    yield (
        "100 years of long-distance traffic, 2.5·10⁸ trucks on two lanes of 50 m",
        f"{cost.seconds:.0f} s and {cost.megabytes:,.0f} MB",
    )


def _pybtls_trucks_a_second(line: InfluenceLine, days: int) -> float:
    if len(line.ordinates) == 3:
        same = pybtls.InfluenceLine("built-in")
        same.set_IL(id=1, length=line.length_m)
    else:
        same = pybtls.InfluenceLine("discrete")
        same.set_IL(position=line.positions_m, ordinate=line.ordinates)
    bridge, traffic = pybtls.Bridge(line.length_m, 2), pybtls.TrafficGenerator(2)
    bridge.add_load_effect(same)
    for lane in (1, 2):
        flow = pybtls.LaneFlowComposition(lane, lane)
        flow.assign_lane_data(
            hourly_truck_flow=[PER_HOUR] * 24,
            hourly_car_flow=[0] * 24,
            hourly_speed_mean=[222] * 24,
            hourly_speed_std=[10] * 24,
            hourly_truck_composition=[[11, 0, 13, 76]] * 24,
        )
        traffic.add_lane(pybtls.VehicleGenGrave("Auxerre"), pybtls.HeadwayGenFreeflow(), flow)
    traffic.set_start_time(0.0)
    output = pybtls.OutputConfig()
    output.set_fatigue_output(write_rainflow_output=True)
    with tempfile.TemporaryDirectory() as folder:
        simulation = pybtls.Simulation(Path(folder))
        simulation.add_sim(bridge, traffic, days, output, time_step=0.1, min_gvw=35)
        start = time.perf_counter()
        simulation.run(1)
        return days * TRUCKS_PER_DAY / (time.perf_counter() - start)
