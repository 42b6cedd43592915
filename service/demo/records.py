"""Writes the demo's record files, with the faults that real ones have."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from pipelines.fleet.lanes import loaded_lanes
from pipelines.runtime.progress import Progress
from schemas.fleet.model import Bridge, Fleet
from service.demo.traffic import (
    FREIGHT_WEEK,
    PASSENGER_WEEK,
    lorry_traffic,
    of_vehicles,
    rhythm,
    sampled_stress,
)
from spanlife._arrays import Floats, Ints
from spanlife.days import DAY_US, HOUR_US, SECOND_US, from_us
from spanlife.influence import InfluenceLine
from spanlife.vehicles import Traffic

DAYS = 21
COUNTED_DAYS = 91
VIADUCT_DAYS = 7
TRUSS_DAYS = 16
# The gauges at the truss's bracket come off so many days before the end.
LOOSE_DAYS = 8
SEED = 2
MICROSTRAIN_PER_MPA = 1e6 / 210_000
MOST_AXLES = 5
YEAR_2000_US = 10_957 * DAY_US
MAIN_LINE = {"en-type-1": 10, "en-type-2": 10, "en-type-5": 5, "en-type-6": 9, "railcar": 24}
QUARRY_LINE = {"stone": 6, "railcar": 10}
RING_ROAD = {"car": 14_000, "rigid": 520, "articulated": 780}
RING_ROAD_GROWTH = 1.02
FREIGHT_TRAINS = {"en-type-5", "en-type-6", "stone"}


class Records:
    """The records up to `end_us`. Day 0 is three weeks earlier; some counts start before it."""

    def __init__(self, folder: Path, fleet: Fleet, end_us: int, progress: Progress) -> None:
        self._folder, self._fleet, self._progress = folder, fleet, progress
        self._start_us = end_us - DAYS * DAY_US
        self._random = np.random.default_rng(SEED)

    def write(self) -> None:
        """Write the files of every source."""
        self._progress.start("Simulating records", VIADUCT_DAYS + 2)
        motorway = lorry_traffic(self._random, self._start_us, DAYS, [2200, 250, 2000])
        self._wim("motorway-wim", motorway, [(1, 1), (1, 2), (2, 1)], silent_days=())
        county = lorry_traffic(self._random, self._start_us, DAYS, [220, 200])
        self._wim("county-wim", county, [(1, 1), (2, 1)], silent_days=(9, 10, 11))
        self._progress.advance(1)
        self._viaduct_logger(motorway)
        self._load_test(county)
        self._ring_road_counts()
        main_line = self._counts("main-line", MAIN_LINE, tracks=(1, 2), days=DAYS)
        self._truss_logger(main_line)
        self._underpass_logger()
        self._counts("quarry-line", QUARRY_LINE, tracks=(1,), days=COUNTED_DAYS)
        self._progress.advance(1)

    def _wim(
        self,
        source: str,
        traffic: Traffic,
        lanes: list[tuple[int, int]],
        silent_days: tuple[int, ...],
    ) -> None:
        vehicle = np.repeat(np.arange(len(traffic)), traffic.axle_counts)
        axle = np.arange(len(vehicle)) - traffic.first_axles[vehicle]
        loads, offsets = np.full((2, len(traffic), MOST_AXLES), np.nan)
        loads[vehicle, axle], offsets[vehicle, axle] = traffic.loads_kn, traffic.offsets_m
        spacings, speeds = np.diff(offsets).round(2), (traffic.speeds_ms * 3.6).round()
        faulty = self._random.choice(len(traffic), (3, 4), replace=False)
        loads[faulty[0], 1], spacings[faulty[1], 0], speeds[faulty[2]] = 9999, 0.05, 255
        columns = {
            "number": np.arange(len(traffic)) + 1,
            "direction": np.array(lanes)[traffic.lanes, 0],
            "lane": np.array(lanes)[traffic.lanes, 1],
            "speed": speeds,
            **{f"load{n + 1}": loads[:, n] for n in range(MOST_AXLES)},
            **{f"spacing{n + 1}": spacings[:, n] for n in range(MOST_AXLES - 1)},
        }
        shown = traffic.entries_us.copy()
        if not silent_days:
            # One carriageway's clock is reset one afternoon, and is set three hours later.
            since = shown - (self._start_us + 5 * DAY_US + 14 * HOUR_US)
            reset = (since >= 0) & (since < 3 * HOUR_US) & (columns["direction"] == 2)
            shown[reset] = YEAR_2000_US + since[reset]
        days = (traffic.entries_us - self._start_us) // DAY_US
        for day in range(DAYS):
            if day not in silent_days:
                # Each download repeats the last hour of the one before.
                rows = (days == day) | (
                    (traffic.entries_us + HOUR_US - self._start_us) // DAY_US == day
                )
                part = {name: values[rows] for name, values in columns.items()}
                self._save(source, day, {"time": _stamps(shown[rows]), **part})

    def _viaduct_logger(self, traffic: Traffic) -> None:
        lines = self._lines("valley-viaduct")
        for day in range(DAYS - VIADUCT_DAYS, DAYS):
            times = self._start_us + day * DAY_US + np.arange(0, DAY_US, SECOND_US // 5)
            hours = (times - self._start_us) / HOUR_US
            # The logger loses its power one afternoon, and has it back two mornings later.
            times = times[(hours < (DAYS - 6) * 24 + 15) | (hours >= (DAYS - 4) * 24 + 9)]
            if len(times):
                stress = 0.92 * sampled_stress(traffic, lines, times)
                stress += 2 * np.sin(2 * np.pi * (times % DAY_US) / DAY_US)
                if day == DAYS - 3:
                    # Lightning nearby, and in the afternoon someone sets the gauge to zero.
                    stress[[100_000, 100_400]] += 600, -450
                    stress[300_000:] -= 250
                stress -= 250 * (day > DAYS - 3)
                header = (
                    '"TOA5","simulated","CR1000X","0","","","","Fast"\n'
                    '"TIMESTAMP","midspan"\n"TS","microstrain"\n"","Smp"\n'
                )
                columns = {"TIMESTAMP": _stamps(times), "midspan": self._microstrain(stress)}
                self._save("viaduct-logger", day, columns, header, ".dat")
            self._progress.advance(1)

    def _load_test(self, traffic: Traffic) -> None:
        times = (
            self._start_us + (DAYS - 3) * DAY_US + 10 * HOUR_US + np.arange(0, HOUR_US // 2, 20_000)
        )
        stress = sampled_stress(traffic, self._lines("mill-lane"), times)
        self._save(
            "load-test", DAYS - 3, {"time": _stamps(times), "flange": self._microstrain(stress)}
        )

    def _counts(
        self, source: str, per_day: Mapping[str, int], tracks: tuple[int, ...], days: int
    ) -> list[Any]:
        first_us = self._start_us + (DAYS - days) * DAY_US
        expected = {
            train: usual
            * rhythm(FREIGHT_WEEK if train in FREIGHT_TRAINS else PASSENGER_WEEK, first_us, days)
            for train, usual in per_day.items()
        }
        rows = [
            (day, track, train, int(self._random.poisson(expected[train][place])))
            for place, day in enumerate(range(DAYS - days, DAYS))
            for track in tracks
            for train in per_day
        ]
        lines = [f"{self._date(day)},{track},{train},{count}" for day, track, train, count in rows]
        lines.insert(len(lines) // 2, f"{self._date(DAYS // 2)},1,track-tamper,1")
        self._path(source, DAYS - 1, ".csv").write_text(
            "\n".join(["date,track,train,count", *lines, ""])
        )
        return rows

    def _ring_road_counts(self) -> None:
        """The mean day of each year since the opening, and from last year on of each month."""
        today = from_us(self._start_us + DAYS * DAY_US)
        years = range(self._bridge("ring-road-flyover").opened.year, today.year - 1)
        months = np.arange(f"{today.year - 1}-01", f"{today:%Y-%m}", dtype="datetime64[M]")
        files = {
            "years": ("year", [(str(year), year) for year in years]),
            "months": ("month", [(str(month), month.item().year) for month in months]),
        }
        # The same counts on whatever day the demo is made.
        random = np.random.default_rng(SEED)
        (folder := self._folder / "ring-road-counts").mkdir(parents=True, exist_ok=True)
        for name, (heading, periods) in files.items():
            lines = [",".join([heading, *RING_ROAD])]
            for period, year in periods:
                level = RING_ROAD_GROWTH ** (year - today.year) * random.normal(1, 0.02)
                lines.append(",".join([period, *(f"{level * n:.0f}" for n in RING_ROAD.values())]))
            (folder / f"{name}.csv").write_text("\n".join([*lines, ""]))

    def _truss_logger(self, counts: list[Any]) -> None:
        """It records at 50 Hz for 16 s whenever a train comes on the first track."""
        trains = [self._fleet.known_trains[name] for name in MAIN_LINE]
        for day in range(DAYS - TRUSS_DAYS, DAYS):
            passing = Counter({name: n for d, track, name, n in counts if (d, track) == (day, 1)})
            kinds = np.array([list(MAIN_LINE).index(name) for name in passing.elements()])
            minutes = self._random.choice(24 * 60, len(kinds), replace=False)
            starts = self._start_us + day * DAY_US + minutes * 60 * SECOND_US
            speeds = np.array([trains[kind].speed_kmh for kind in kinds], np.float64)
            laden = self._random.normal(1.08, 0.06, len(kinds))
            traffic = of_vehicles(trains, kinds, starts + SECOND_US, kinds * 0, speeds, laden)
            times = (np.sort(starts)[:, np.newaxis] + np.arange(0, 16 * SECOND_US, 20_000)).ravel()
            stress = sampled_stress(traffic, self._lines("river-truss"), times)
            strain = self._microstrain(stress)
            # A gauge that has come off goes on delivering its noise.
            bond = 1.0 if day < DAYS - LOOSE_DAYS else 0.0
            toe = {
                "toe_near": self._microstrain(1.3 * bond * stress),
                "toe_far": self._microstrain(1.1 * bond * stress),
            }
            if day == DAYS - 2:
                strain[self._random.choice(len(strain), 3)] = 32767
            self._save("truss-logger", day, {"time": _stamps(times), "stringer": strain, **toe})

    def _underpass_logger(self) -> None:
        """One minute at 100 Hz on each of five days, with an express train and its ring-down."""
        bridge = self._bridge("station-underpass")
        [lane] = loaded_lanes(bridge, bridge.details[0])
        history, seconds = (
            lane.history(self._fleet.known_trains["en-type-1"], 0),
            np.arange(6000) / 100,
        )
        for day in range(DAYS - 5, DAYS):
            times = self._start_us + day * DAY_US + 10 * HOUR_US + np.arange(6000) * 10_000
            strain = self._microstrain(np.interp(seconds - 15, *history, 0, 0))
            self._save("underpass-logger", day, {"time": _stamps(times), "girder": strain})

    def _bridge(self, bridge_id: str) -> Bridge:
        return next(bridge for bridge in self._fleet.bridges if bridge.id == bridge_id)

    def _lines(self, bridge_id: str) -> list[InfluenceLine]:
        bridge = self._bridge(bridge_id)
        return [lane.line for lane in loaded_lanes(bridge, bridge.details[0])]

    def _microstrain(self, stress: Floats) -> Floats:
        return (stress * MICROSTRAIN_PER_MPA + self._random.normal(0, 0.4, len(stress))).round(1)

    def _date(self, day: int) -> str:
        return f"{from_us(self._start_us + day * DAY_US):%Y-%m-%d}"

    def _path(self, source: str, day: int, suffix: str) -> Path:
        (self._folder / source).mkdir(parents=True, exist_ok=True)
        return self._folder / source / f"{self._date(day)}{suffix}"

    def _save(
        self, source: str, day: int, columns: dict[str, Any], header: str = "", suffix: str = ".csv"
    ) -> None:
        table = pa.table({name: pa.array(v, from_pandas=True) for name, v in columns.items()})
        with self._path(source, day, suffix).open("wb") as file:
            file.write((header or ",".join(columns) + "\n").encode())
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _stamps(times_us: Ints) -> Any:
    return (times_us // 1000).astype("datetime64[ms]")
