"""The bridges of Kraus (2021), and traffic written as a station's files."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from spanlife import influence
from spanlife.road import presets
from spanlife.road.flow import Jams
from spanlife.road.stream import Tapes

LINES = {
    "SS10": (influence.moment([10], 5), 10),
    "SS50": (influence.moment([50], 25), 50),
    "2F50": (influence.moment([50, 50], 21.875), 50),
    "support 10": (influence.moment([10, 10], 10), 10),
    "support 50": (influence.moment([50, 50], 50), 50),
}


def lines(name, layout):
    line, span = LINES[name]
    places = presets.LAYOUTS[layout]
    return [
        (line if direction == 1 else line.mirrored()).scaled(factor)
        for (direction, _), factor in zip(
            places, presets.lane_factors(len(places), span), strict=True
        )
    ]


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
