import psycopg
import pytest

from tests.support.site import WIM_HEADER, approx, fleet

NOON = "2024-03-01 12:00:00"
NAMED = {"loads": ["W1", "W2", "W3"], "spacings": ["S1", "S2"]}


@pytest.mark.parametrize(
    ("settings", "lines"),
    [
        ({}, [WIM_HEADER, f"{NOON},1,72,50,4,100"]),
        ({}, [WIM_HEADER, f"{NOON},01,72,50,4,100,1.5,0"]),
        ({"axles": NAMED}, ["Lane;Time;Speed;W1;W2;W3;S1;S2", f"1;{NOON};72,0;50,0;100;;4,0;"]),
        (
            {
                "columns": {"date": "Datum", "time": "Zeit", "lane": "Spur", "speed": "v"},
                "axles": NAMED,
                "units": {"load": "N", "spacing": "mm", "speed": "m/s"},
            },
            ["Datum,Zeit,Spur,v,W1,W2,W3,S1,S2", "01.03.2024,12:00,1,20,50000,100000,0,4000,0"],
        ),
        (
            {
                "columns": {"time": 1, "lane": 2, "speed": 3, "axle_count": 4},
                "axles": {"from_column": 5, "fields": ["spacing_before", "skip", "load"]},
                "units": {"load": "kip", "spacing": "ft", "speed": "mph"},
            },
            ["01-MAR-2024 12:00:00,1,44.738726,2,0,x,11.240447,13.12336,x,22.480894"],
        ),
    ],
    ids=[
        "repeating",
        "padded with an overhang",
        "named, decimal commas",
        "mapped",
        "no header, US units",
    ],
)
def test_every_layout_gives_the_same_vehicle(site, settings, lines):
    site.set_fleet(fleet("wim", wim=settings))
    site.write("wim/a.csv", lines)
    site.run()
    [vehicle] = site.rows("SELECT * FROM vehicles")
    assert (f"{vehicle.passed_at:%F %T}", vehicle.lane, vehicle.line) == (NOON, "1", len(lines))
    assert [vehicle.speed_kmh, *vehicle.axles_kn, *vehicle.spacings_m] == approx([72, 50, 100, 4])


def test_each_rule_sends_its_row_to_quarantine(site):
    site.set_fleet(fleet("wim", wim={"timezone": "Europe/Vienna", "limits": {"axle_kn": [1, 400]}}))
    rows = {
        "row_is_whole": f"{NOON},1",
        "time_is_readable": "2024-02-30 12:00:00,1,72,2,50,4,100",
        "time_is_settled": "2024-03-31 02:30:00,1,72,2,50,4,100",
        "lane_is_given": f"{NOON},,72,2,50,4,100",
        "axles_are_numbers": f"{NOON},1,72,2,50,,100",
        "axle_count_agrees": f"{NOON},1,72,3,50,4,100",
        "axle_load_in_limits": f"{NOON},1,72,2,-50,4,100",
        "spacing_in_limits": f"{NOON},1,72,2,50,0.1,100",
    }
    header = "time,lane,speed,axle_count,load1,spacing1,load2"
    site.write("wim/a.csv", [header, *rows.values(), f"{NOON},1,72,2,50,4,400"])
    site.run()
    assert dict(site.rows("SELECT rule, raw FROM quarantine")) == rows
    assert site.tallies == {"a.csv": (1, 8, 0)}
    assert site.value("SELECT min(checked) FROM validations WHERE suite = 'vehicles'") == 9


def test_two_vehicles_may_share_a_second_and_a_lane(site):
    site.set_fleet(fleet("wim"))
    twins = [f"{NOON},1,72,200", f"{NOON},1,72,200", f"{NOON},1,72,100"]
    site.write("wim/a.csv", [WIM_HEADER, *twins])
    site.write("wim/b.csv", [WIM_HEADER, *twins, f"{NOON},1,72,200"])
    site.run()
    assert site.tallies == {"a.csv": (3, 0, 0), "b.csv": (1, 0, 3)}
    # Held back behind each other, they do not add up to one heavy axle.
    assert site.observed("wim").damage == approx((3 * 100**3 + 50**3) / 2e12)


def test_a_repeated_row_with_a_record_number_is_one_vehicle(site):
    site.set_fleet(fleet("wim", wim={"columns": {"number": "n"}}))
    site.write("wim/a.csv", [f"n,{WIM_HEADER}", *(f"{n},{NOON},1,72,200" for n in (1, 2, 2))])
    site.run()
    assert site.tallies == {"a.csv": (2, 0, 1)}


@pytest.mark.parametrize("speed", ["0", "255", "", "fast"])
def test_an_implausible_speed_gets_the_lanes_usual_one_and_a_flag(site, speed):
    lanes = {"left": {"lane": 1}, "right": {"lane": 2}}
    site.set_fleet(fleet("wim", bridge={"lanes": lanes}))
    rows = [f"{NOON},1,{speed},200", f"{NOON},2,36,200", "2024-03-01 12:10:00,1,36,10"]
    site.write("wim/a.csv", [WIM_HEADER, *rows])
    site.run()
    assert site.value("SELECT line FROM vehicles WHERE speed_suspect") == 2
    # Only at the same speed do the two axles reach midspan together.
    assert site.observed("wim").max_range_mpa == approx(200)
    assert site.assumes("1 vehicle given the lane's usual speed")


def test_a_header_unit_that_contradicts_the_fleet_file_is_refused(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", ["time,lane,speed,load1 [kg]", f"{NOON},1,72,200"])
    assert "is in kg, but the fleet file says kN" in site.run(failures=1).failures[0]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE spanlife.vehicles SET file_id = file_id + 1",
        "UPDATE spanlife.vehicles SET source_id = source_id + 1",
        """CREATE TEMPORARY TABLE other AS TABLE spanlife.vehicles;
           UPDATE other SET file_id = 0, fingerprint = 0;
           INSERT INTO spanlife.vehicles TABLE other""",
        "DELETE FROM spanlife.validations; DELETE FROM spanlife.files",
    ],
)
def test_the_database_keeps_each_vehicle_with_its_file(site, statement):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, f"{NOON},1,72,50"])
    site.run()
    with pytest.raises(psycopg.errors.ForeignKeyViolation, match=r"has no file|still has vehicles"):
        site.rows(statement)
