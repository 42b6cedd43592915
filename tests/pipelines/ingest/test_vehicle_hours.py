"""The summaries of hours, and the order of vehicles, against what PostgreSQL makes of the rows."""

import numpy as np
import pytest

from pipelines.fleet.stored import stored_fleet
from pipelines.ingest.standing import vehicle_rows
from pipelines.postgres import database
from pipelines.records.station import Station
from spanlife.days import to_us
from tests.support.site import approx, fleet

HOURS = """
    SELECT date_trunc('hour', time) AS hour, count(*) AS vehicles,
           count(*) FILTER (WHERE speed_suspect) AS suspect,
           bit_xor(hashint8extended(fingerprint, speed_suspect::int)) AS digest
    FROM spanlife.vehicles GROUP BY 1 ORDER BY 1
"""
STEER = """
    SELECT lane, date_trunc('hour', time) AS hour, count(*) AS vehicles,
           sum(axles_kn[1]::float8) AS kn, sum(axles_kn[1]::float8 ^ 2) AS squares
    FROM spanlife.vehicles WHERE cardinality(axles_kn) = 5 GROUP BY 1, 2 ORDER BY 1, 2
"""
IN_ORDER = """
    SELECT * FROM spanlife.vehicles
    ORDER BY time, lane, length(number), number COLLATE "C", axles_kn, spacings_m
"""


def rows(seed, number):
    """Around the turn of a month, in any order, with many that share a second and a lane."""
    random = np.random.default_rng(seed)
    for _ in range(number):
        time = np.datetime64("2024-02-29T22:30:01") + 150 * random.integers(80)
        axles = random.integers(1, 7)
        loads, spacings = (
            "|".join(f"{value:.2f}" for value in random.uniform(*limits))
            for limits in ((20, 120, axles), (1, 6, axles - 1))
        )
        labels = f"{seed},{random.choice(['', '9', '10'])},{random.choice([80, 80, 0])}"
        yield f"{time},{labels},{loads},{spacings}"


@pytest.fixture(scope="module")
def loaded(new_site):
    with new_site() as site, pytest.MonkeyPatch.context() as patch:
        patch.setattr(vehicle_rows, "_ROWS_AT_ONCE", 50)
        site.set_fleet(fleet("wim", wim={"axles": None}))
        for seed in (1, 2, 3):
            header = "time,lane,number,speed,axles_kn,spacings_m"
            site.write(f"wim/{seed}.csv", [header, *rows(seed, 300)])
        site.run()
        site.call("withdraw", "wim/2.csv", "--reason", "A trial")
        yield site


def test_the_hours_have_the_sums_and_digests_of_their_standing_vehicles(loaded):
    stored = "SELECT hour, vehicles, suspect_speeds, digest FROM vehicle_hours ORDER BY 1"
    assert loaded.rows(stored) == loaded.rows(HOURS)
    assert sum(row.vehicles for row in loaded.rows(stored)) == 600
    steer = "SELECT lane, hour, vehicles, sum_kn, sum_of_squares FROM steer_hours ORDER BY 1, 2"
    for own, expected in zip(loaded.rows(steer), loaded.rows(STEER), strict=True):
        assert (own[:3], own[3:]) == (expected[:3], approx(expected[3:]))


def test_vehicles_of_one_second_are_in_the_order_of_their_numbers_or_else_their_loads(loaded):
    expected = loaded.rows(IN_ORDER)
    with database.connect(loaded.url) as db:
        [source] = stored_fleet(db, loaded.workspace.fleet).sources
        traffic = Station(db, source).window(0, to_us(expected[-1].time) + 1).traffic
    assert traffic.loads_kn == approx([kn for row in expected for kn in row.axles_kn])
    offsets_m = [np.cumsum([0, *row.spacings_m]) for row in expected]
    assert traffic.offsets_m == approx(np.concatenate(offsets_m))
