"""Vehicles whose times name only their minute, hour or day."""

import re
import zipfile
from pathlib import Path

import numpy as np

from pipelines.postgres import database
from pipelines.reference.fit import in_use
from tests.support import busy
from tests.support.deliveries import Axles, deliver
from tests.support.site import Site, approx, fleet

MINUTE, HOUR, DAY = 60_000, 3_600_000, 86_400_000
LONG_SPAN = {"shape": "simple_span_moment", "span_m": 60, "peak_mpa_per_kn": 0.5}
PROJECT = Path(__file__).parents[3]
USUAL_NAMES = {"axles": None, "units": {}}


def stations(names, detail=None, **source):
    """A bridge and a source for each name, so that one run serves them all."""
    one = fleet("wim", wim=source, detail={"influence": LONG_SPAN, **(detail or {})})
    return {
        "sources": [one["sources"][0] | {"id": name, "files": f"{name}/*"} for name in names],
        "bridges": [one["bridges"][0] | {"id": name, "traffic_source": name} for name in names],
    }


def observed(site):
    return {row.bridge: row for row in site.rows("TABLE observed_damage")}


def said(site, words):
    rows = site.rows("SELECT bridge, assumptions FROM detail_status")
    return {name for name, assumptions in rows if any(words in text for text in assumptions)}


def cut(vehicles, tick):
    return vehicles.timed(vehicles.ms // tick * tick)


def until(vehicles, ms):
    return vehicles[vehicles.ms < ms]


def test_the_shared_cases_give_the_damage_of_their_vehicles_alone(site, shared):
    names = ["s00", "s01", "s02", "s03", "x03", "x04", "w00", "w25"]
    settings = stations(names, **USUAL_NAMES)
    alone = stations(["s00"], {"crossing": "alone"})["bridges"][0]
    site.set_fleet(settings | {"bridges": [*settings["bridges"], alone | {"id": "alone"}]})
    for name in names:
        [path] = (shared / "cases/traffic").glob(f"{name}_*")
        site.write(f"{name}/a.csv", path.read_bytes())
    site.run()
    seen = observed(site)
    for name, like in {
        "s01": "alone",
        "s02": "alone",
        "s03": "alone",
        "x04": "x03",
        "w25": "w00",
    }.items():
        assert seen[name].damage == approx(seen[like].damage), name
    assert seen["s01"].damage == approx(seen["s00"].damage, rel=0.02)
    hours = {name: seen[name].covered_hours for name in ("s01", "s02", "s03", "x04", "w25")}
    assert hours == approx({"s01": 3, "s02": 3, "s03": 24, "x04": 216, "w25": 16})
    assert said(site, "Meetings of vehicles are not seen") == {"s01", "s02", "s03", "x04", "w25"}
    assert said(site, "2,592 vehicles timed only to the hour") == {"x04"}


def test_faultless_weeks_are_covered_and_trusted_and_an_outage_is_still_found(site):
    """Simulated trucks in platoons, with quiet nights and Sundays, and a change of the clocks."""
    random = np.random.default_rng(1)
    hours = np.arange(35 * 24)
    rates = np.where((hours % 24 > 5) & (hours % 24 < 21), 14, 2) / (1 + 3 * (hours // 24 % 7 == 2))
    leaders = np.repeat(hours, random.poisson(rates))
    leaders = leaders * HOUR + random.integers(0, HOUR, len(leaders))
    ms = np.repeat(leaders, random.geometric(0.6, len(leaders)))
    ms = np.sort(ms + random.integers(0, 20_000, len(ms)))
    ms = np.concatenate([[0], ms[ms // HOUR != 30 * 24 + 2], [35 * DAY - 1]])
    trucks = Axles(np.sort(ms), random.uniform(60, 200, len(ms)).round(1))
    trucks = until(trucks, 35 * DAY)
    ticks = {"minute": MINUTE, "five": 5 * MINUTE, "quarter": 15 * MINUTE, "hour": HOUR, "day": DAY}
    site.set_fleet(stations([*ticks, "lost_hours", "lost_day"], timezone="Europe/Berlin"))
    for name, tick in ticks.items():
        site.write(f"{name}/a.csv", cut(trucks, tick).file())
    site.write("lost_day/a.csv", cut(trucks[trucks.ms // DAY != 18], DAY).file())
    site.write("lost_hours/a.csv", cut(trucks[trucks.ms // (6 * HOUR) != 74], HOUR).file())
    site.run("2024-04-05")
    seen = observed(site)
    for name in ticks:
        assert (seen[name].damage, seen[name].covered_hours) == approx((trucks.damage, 839)), name
    lost = dict(site.rows("SELECT bridge, hours FROM damage_by_source WHERE source = 'wim'"))
    assert lost == approx(
        dict.fromkeys(ticks, 839) | {"lost_day": 839 - 24, "lost_hours": 839 - 6}, abs=0.1
    )
    status = site.rows("SELECT * FROM detail_status")
    assert "doubtful" not in {row.confidence for row in status}
    rates = [row.damage_per_year for row in status]
    assert rates == approx([trucks.damage / 35 * 365.25] * 7, rel=0.03)


def test_a_date_of_the_station_reaches_into_two_days_of_a_bridge_in_another_zone(site):
    trucks = until(Axles.at_random(2, 400, 500), 2 * DAY)
    bridge = {"timezone": "America/Chicago"}
    site.set_fleet(fleet("wim", wim={"timezone": "Asia/Kolkata"}, bridge=bridge))
    deliver(site, "wim/a.csv", cut(trucks, DAY).file())
    assert (site.observed("wim").damage, site.observed("wim").covered_hours) == approx(
        (trucks.damage, 48)
    )


def test_equal_vehicles_are_real_however_the_files_are_cut_and_arrive(site):
    site.set_fleet(stations(["wim"], max_silence_minutes=10))
    trucks = Axles(np.repeat(np.arange(-1, 7) * 15 * MINUTE, 2), np.full(16, 200.0))
    # Two vehicles are no evidence, and their day is counted again once the next day's are there.
    deliver(site, "wim/a.csv", trucks[:2].file())
    assert site.observed("wim").cycles == 1
    for first in range(2, 16, 2):
        site.write(f"wim/b{first:02}.csv", trucks[first : first + 2].file())
    site.write("wim/c.csv", trucks[4:10].file())
    site.run()
    seen = site.observed("wim")
    assert (seen.damage, seen.covered_hours) == approx((trucks.damage, 2))
    assert site.tallies["c.csv"] == (0, 0, 6)
    assert "no difference" in site.call("verify")[0]


def test_vehicles_with_exact_times_still_meet_beside_a_lane_that_has_only_hours(site):
    lanes = {"lanes": {"left": {"lane": 1}, "right": {"lane": 2}, "far": {"lane": 3}}}
    detail = {"influence": LONG_SPAN, "lane_factors": dict.fromkeys(lanes["lanes"], 1)}
    site.set_fleet(fleet("wim", bridge=lanes, detail=detail))
    exact = Axles(np.arange(12) * 10 * MINUTE + 7000, np.full(12, 100.0))
    coarse = cut(until(Axles.at_random(3, 200), 2 * HOUR), HOUR)
    deliver(site, "wim/a.csv", exact.file(1) + exact.file(2)[1:] + coarse.file(3)[1:])
    assert site.observed("wim").damage == approx(8 * exact.damage + coarse.damage)
    assert site.assumes(f"{len(coarse.ms)} vehicles timed only to the hour")


def test_another_export_with_coarser_times_adds_nothing_and_other_vehicles_do(site, shared):
    cases = {path.name[:3]: path for path in (shared / "cases/traffic").glob("s0*")}
    pairs = ["s00s01", "s01s00", "s00s02", "s02s00", "s00s03", "s03s00", "s01s02"]
    site.set_fleet(stations([*pairs, "halves"], **USUAL_NAMES))
    for pair in pairs:
        site.write(f"{pair}/a.csv", cases[pair[:3]].read_bytes())
        site.write(f"{pair}/b.csv", cases[pair[3:]].read_bytes())
    header, *rows = cases["s03"].read_text().splitlines()
    site.write("halves/a.csv", [header, *rows[:280]])
    site.write("halves/b.csv", [header, *rows[280:]])
    site.run()
    stored = dict(site.rows("SELECT source, count(*) FROM vehicles GROUP BY 1"))
    assert stored == dict.fromkeys([*pairs, "halves"], 560)
    site.call("withdraw", "s03s00/a.csv", "--reason", "It has no times")
    assert (
        site.value("SELECT count(DISTINCT passed_at) FROM vehicles WHERE source = 's03s00'") > 500
    )


def test_a_traffic_model_learns_flows_but_no_gaps_from_coarse_times(site):
    trucks = until(Axles.at_random(4, 3000, 70), 2 * DAY)
    period = {"from": "2000-01-01", "model": "fitted", "station": "wim", "days": 2}
    source = {"traffic_model": {"min_days": 2}}
    site.set_fleet(fleet("wim", wim=source, bridge={"reference": [period]}))
    deliver(site, "wim/a.csv", cut(trucks, DAY).file())
    with database.connect(site.url) as db:
        [model] = (version.model for version in in_use(db).values())
    [lane] = model.lanes
    assert lane.trucks_per_day == approx(len(trucks.ms) / 2)
    assert any("the usual gap of 55 m" in text for text in model.assumed)


def test_the_migration_summarises_stamps_as_loading_does_and_makes_no_day_stale(site):
    site.set_fleet(fleet("wim"))
    exact = Axles.at_random(5, 300)
    site.write("wim/a.csv", cut(exact[:100], MINUTE).file() + exact[100:].file()[1:])
    deliver(site, "wim/b.csv", cut(exact[150:200], HOUR).file(lane=2))
    hours = site.rows("TABLE vehicle_hours ORDER BY hour")
    assert {(row.stamped > 0) + (row.stamped == row.vehicles) for row in hours} == {0, 1, 2}
    site.rows("DROP INDEX train_counts_periods")
    site.rows("ALTER TABLE vehicle_hours DROP minutes, DROP stamped, DROP sharing CASCADE")
    with database.connect(site.url) as db:
        db.execute((PROJECT / "alembic/versions/0003_coarse_times.sql").read_text())
    assert site.rows("TABLE vehicle_hours ORDER BY hour") == hours
    assert site.run().spectra == 0


def test_hours_that_the_first_release_took_for_exact_times_are_counted_again(
    tmp_path, empty_database
):
    site = Site(tmp_path, empty_database)
    with (
        zipfile.ZipFile(PROJECT / "tests/schemas/dumps/0001.zip") as dump,
        zipfile.ZipFile(tmp_path / "hours.zip", "w") as edited,
    ):
        for name in dump.namelist():
            rows = dump.read(name)
            edited.writestr(
                name, re.sub(rb":.0:00", b":00:00", rows) if name == "vehicles.copy" else rows
            )
    site.call("db", "restore", "hours.zip")
    site.set_fleet(busy.settings())
    site.run()
    assert said(site, "400 vehicles timed only to the hour") == {"b"}
    assert (
        site.value(
            "SELECT sum(covered_s) FROM spanlife.spectra WHERE source = 'wim' AND scope = "
            "'observed'"
        )
        == 58 * 3600
    )
