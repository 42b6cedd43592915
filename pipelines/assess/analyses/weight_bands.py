"""The cycles that each band of weights gives in the latest week, with no S-N curve.

They are kept, so that an assessment reads vehicles only once that week has moved on.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import TypeAlias

import numpy as np

from pipelines.count.storage import spectrum_of
from pipelines.fleet.lanes import LoadedLane
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.binary_arrays import doubles
from pipelines.postgres.database import Connection, scalar
from pipelines.records.station import Station
from spanlife import crossing, rainflow
from spanlife.days import day_bounds
from spanlife.rainflow import Cycles
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Traffic, Vehicle

DAYS = 7
# Of a group with more vehicles, so many are run, spread evenly over its weights.
MOST_RUN, MOST_RUN_SINGLY = 400, 8
BAND_KN = {"road": 100, "rail": 2500}

# The weights in words, the vehicles a day, and the cycles of an average one.
Band: TypeAlias = tuple[str, float, Spectrum]

_HASH = """
    SELECT md5(string_agg(inputs_hash, '' ORDER BY day)) FROM spectra
    WHERE detail_id = %s AND source = 'wim' AND scope = 'observed' AND day = ANY(%s)
"""
_KEPT = "SELECT * FROM weight_spectra WHERE detail_id = %s AND inputs_hash = %s ORDER BY place"
_KEEP = """
    COPY weight_spectra
        (detail_id, place, inputs_hash, band, per_day, ranges_mpa, means_mpa, counts)
    FROM STDIN (FORMAT binary)
"""
_KEEP_TYPES = ("int8", "int4", "text", "text", "float8", "bytea", "bytea", "bytea")


class Weights:
    """For the details of a run in turn. Those of one bridge share their week of vehicles."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._station: tuple[int, Station] | None = None

    def of(self, detail: StoredDetail, lanes: list[LoadedLane], days: list[date]) -> list[Band]:
        """Return the bands of the latest week of these days, from the database if they are
        current.
        """
        db, week = self._db, [day for day in days if (days[-1] - day).days < DAYS]
        inputs_hash = scalar(db, _HASH, detail.id, week)
        if kept := db.execute(_KEPT, [detail.id, inputs_hash], binary=True).fetchall():
            return [(row.band, row.per_day, spectrum_of(row)) for row in kept]
        source = detail.sources["wim"]
        if self._station is None or self._station[0] != source.id:
            self._station = source.id, Station(db, source)
        bands = [*_bands(detail, lanes, self._station[1], week)]
        db.execute("DELETE FROM weight_spectra WHERE detail_id = %s", [detail.id])
        with db.cursor().copy(_KEEP) as copy:
            copy.set_types(_KEEP_TYPES)
            for place, (name, per_day, cycles) in enumerate(bands):
                bins = map(doubles, (cycles.ranges, cycles.means, cycles.counts))
                copy.write_row((detail.id, place, inputs_hash, name, per_day, *bins))
        return bands


def _bands(
    detail: StoredDetail, lanes: list[LoadedLane], station: Station, days: list[date]
) -> Iterator[Band]:
    bounds = np.array([day_bounds(day, detail.bridge.zone) for day in days]).ravel()
    window = station.window(int(bounds[0]), int(bounds[-1]))
    traffic, width = window.traffic, BAND_KN[detail.bridge.carries]
    on_those_days = np.searchsorted(bounds, window.times_us, "right") % 2 == 1
    if not on_those_days.any():
        return
    weights = np.add.reduceat(traffic.loads_kn, traffic.first_axles)
    bands = (weights // width).astype(np.int64)
    for lane in lanes:
        takes = np.array([lane.carries(*recorded) for recorded in window.lanes])
        on_lane = np.flatnonzero(takes[traffic.lanes] & on_those_days)
        on_lane = on_lane[np.argsort(weights[on_lane], kind="stable")]
        for group in (
            np.split(on_lane, np.flatnonzero(np.diff(bands[on_lane])) + 1) if len(on_lane) else ()
        ):
            most = min(MOST_RUN_SINGLY if lane.deck or lane.vibration else MOST_RUN, len(group))
            run = traffic.take(group[((np.arange(most) + 0.5) * len(group) / most).astype(int)])
            cycles = Spectrum.binned(_alone(lane, run, detail.settings.gate_mpa))
            low = bands[group[0]] * width
            yield (
                f"{low:,} to {low + width:,} kN",
                len(group) / len(days),
                cycles.repeated(1 / most),
            )


def _alone(lane: LoadedLane, traffic: Traffic, gate: float) -> Cycles:
    if lane.deck or lane.vibration:
        return Cycles.concatenate(
            lane.passage_spectrum(vehicle, gate) for vehicle in _singly(traffic)
        )
    speed, axles = np.median(traffic.speeds_ms) * 3.6, int(np.median(traffic.axle_counts))
    loads = traffic.loads_kn * lane.dynamic_factor(float(speed), axles)
    on_lane = replace(traffic, lanes=np.zeros_like(traffic.lanes), loads_kn=loads)
    return rainflow.count_repeating(crossing.one_at_a_time(on_lane, [lane.line]), gate)


def _singly(traffic: Traffic) -> Iterator[Vehicle]:
    for index in range(len(traffic)):
        single = traffic.take(np.array([index]))
        spacings = np.diff(single.offsets_m).clip(1e-6)
        yield Vehicle(tuple(single.loads_kn.clip(1e-6)), tuple(spacings), single.speeds_ms[0] * 3.6)
