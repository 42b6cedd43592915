"""The bridges of Kraus (2021), and traffic written as a station's files."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from spanlife.road import presets
from spanlife.road.flow import Jams
from spanlife.road.stream import Tapes
from tests.support.kraus_tables import BEAMS, lane_lines

NAMES = {
    "SS10": ("midspan", 10),
    "SS50": ("midspan", 50),
    "2F50": ("field", 50),
    "support 10": ("support", 10),
    "support 50": ("support", 50),
}
LINES = {name: (BEAMS[beam](span), span) for name, (beam, span) in NAMES.items()}


def lines(name, layout):
    return lane_lines(*NAMES[name], layout)


def with_jams(layout):
    return replace(presets.traffic("long_distance", layout), jams=Jams())


def drawn(model, days, seed=0):
    tapes = Tapes(model)
    return tapes.as_traffic(tapes.draw(days, np.random.default_rng(seed)))


def wim_file(traffic, first_day):
    """Simulated records. Lanes are numbered from 1."""
    start = datetime.fromisoformat(first_day)
    rows = ["time,lane,speed," + ",".join(f"load{n},spacing{n}" for n in range(1, 7))]
    for index, first in enumerate(traffic.first_axles):
        axles = slice(first, first + traffic.axle_counts[index])
        pairs = zip(
            traffic.loads_kn[axles], [*np.diff(traffic.offsets_m[axles]), None], strict=True
        )
        cells = [f"{value:.2f}" for pair in pairs for value in pair if value is not None]
        time = start + timedelta(microseconds=int(traffic.entries_us[index]))
        rows.append(
            ",".join([f"{time:%Y-%m-%d %H:%M:%S.%f}", str(traffic.lanes[index] + 1), "80", *cells])
        )
    return rows
