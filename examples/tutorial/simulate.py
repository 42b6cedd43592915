"""Write the two simulated files of the tutorial into inbox/, with NumPy alone.

The bridge is a simple span of 16 m with one lane. Its true stresses are 88 % of those that the
section modulus on the drawings gives, as where a deck shares the girder's load.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SPAN_M = 16.0
SECTION_MODULUS_M3 = 0.012
TRUE_STRESS_FACTOR = 0.88
E_MPA = 210_000
RATE_HZ = 20

FIRST_DAY = datetime.fromisoformat("2024-09-02")
LOGGED_DAYS = range(21, 25)
TRUCKS_BY_WEEKDAY = (110, 115, 115, 110, 100, 35, 10)
TRAFFIC_BY_HOUR = np.array([1] * 5 + [4] + [9] * 12 + [5, 3, 2, 2, 1, 1])
# Each truck's share of the traffic, its mean axle loads in kN, and its spacings in m.
TRUCKS = (
    (0.25, (50, 85), (4.5,)),
    (0.15, (62, 85, 85), (4.0, 1.3)),
    (0.60, (62, 105, 70, 70, 70), (3.7, 5.6, 1.3, 1.3)),
)


def draw_truck(random):
    _, mean_loads_kn, spacings_m = TRUCKS[random.choice(3, p=[truck[0] for truck in TRUCKS])]
    loads_kn = np.array(mean_loads_kn) * random.normal(1, 0.04, len(mean_loads_kn))
    loads_kn[1:] *= random.uniform(0.55, 1.25)
    return round(random.normal(60, 5)), loads_kn.round(1), spacings_m


def wim_row(arrival, speed_kmh, loads_kn, spacings_m):
    cells = [*loads_kn, *[""] * (5 - len(loads_kn)), *spacings_m, *[""] * (4 - len(spacings_m))]
    return ",".join(map(str, [arrival, 1, speed_kmh, *cells]))


def logger_rows(arrival, speed_kmh, loads_kn, spacings_m, random):
    """Return the samples of one passage, from just before the first axle to after the last."""
    speed_ms = speed_kmh / 3.6
    seconds = np.arange(-0.2, (SPAN_M + sum(spacings_m)) / speed_ms + 0.2, 1 / RATE_HZ)
    positions_m = speed_ms * seconds[:, None] - np.cumsum([0, *spacings_m])
    moments_knm = np.interp(positions_m, [0, SPAN_M / 2, SPAN_M], [0, SPAN_M / 4, 0]) @ loads_kn
    stresses_mpa = TRUE_STRESS_FACTOR * moments_knm / SECTION_MODULUS_M3 / 1000
    microstrain = 1e6 * stresses_mpa / E_MPA + random.normal(12, 0.6, len(seconds))
    return [
        f"{(arrival + timedelta(seconds=second)).isoformat(' ', 'milliseconds')[:-1]},{value:.1f}"
        for second, value in zip(seconds.round(2), microstrain, strict=True)
    ]


def main():
    random = np.random.default_rng(1)
    loads = [f"load{axle} [kN]" for axle in range(1, 6)]
    spacings = [f"spacing{axle} [m]" for axle in range(1, 5)]
    wim = [",".join(["time", "lane", "speed [km/h]", *loads, *spacings])]
    logger = ["time,G1 [microstrain]"]
    for day in range(28):
        count = random.poisson(TRUCKS_BY_WEEKDAY[day % 7])
        hours = random.choice(24, count, p=TRAFFIC_BY_HOUR / TRAFFIC_BY_HOUR.sum())
        # On a grid of five seconds, so that no two trucks are on the span together.
        for second in np.unique(hours * 3600 + 5 * random.integers(720, size=count)):
            arrival = FIRST_DAY + timedelta(days=day, seconds=int(second))
            truck = draw_truck(random)
            wim.append(wim_row(arrival, *truck))
            if day in LOGGED_DAYS:
                logger += logger_rows(arrival, *truck, random)
    inbox = Path(__file__).parent / "inbox"
    (inbox / "wim-2024-09.csv").write_text("\n".join(wim) + "\n")
    (inbox / "logger-2024-09.csv").write_text("\n".join(logger) + "\n")


if __name__ == "__main__":
    main()
