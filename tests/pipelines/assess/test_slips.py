"""Slips in the fleet file and in a station's units, as the results show them."""

import pytest
import yaml

from tests.support.site import SHORT_SPAN, SOURCES, fleet, stamps

AS_OF = "2025-01-01"
# For each file of ../shared/cases/fleet: what was meant, and the years that are then left.
MEANT = {
    "f01": ("section_modulus_m3", "section_modulus_cm3", 18.5),
    "f02": ("[20,5, 25,5, 20,5]", "[20.5, 25.5, 20.5]", 507),
    "f04": ("500.000", "500000", 3876),
    "f05": ("22.5", "225", 1196),
    "f06": ("span_m:", "span_mm:", 18.5),
}
POUNDS = 2.20462


def by_bridge(site, column="confidence"):
    return dict(site.rows(f"SELECT bridge, {column} FROM detail_status"))


def doubts(site):
    rows = site.rows("SELECT bridge, code, message FROM results.warnings WHERE casts_doubt")
    return {(row.bridge, row.code): row.message for row in rows}


def test_the_shared_cases_are_doubtful_as_written_and_right_as_meant(site, shared):
    def run(cases, mended):
        trains, bridges = "", ""
        for case in cases:
            [path] = (shared / "cases" / "fleet").glob(f"{case}_*")
            text = path.read_text().replace("id: a", f"id: {case}")
            head, tail = (text.replace(*MEANT[case][:2]) if mended else text).split("bridges:\n")
            trains, bridges = trains + head, bridges + tail
        site.write("fleet.yaml", f"{trains}bridges:\n{bridges}")
        site.run(AS_OF)

    run(["f02", "f04", "f05"], mended=False)
    assert set(by_bridge(site).values()) == {"doubtful"}
    assert "write 500000" in doubts(site)["f04", "unlikely_setting"]
    output = site.call("check")[0]
    assert "can be run, but has 3 warnings" in output
    assert "line 2: trains.wagon.axles_kn: warning" in output

    run(MEANT, mended=True)
    assert by_bridge(site, "remaining_years") == {
        case: pytest.approx(years, abs=0.5 if years > 100 else 0.05)
        for case, (_, _, years) in MEANT.items()
    }
    assert doubts(site) == {}
    assert "is valid" in site.call("check")[0]

    # A tonne is 9.80665 kN and not 10, and the riveted curve has a slope of 5.
    at_225_kn = by_bridge(site, "damage_per_year")["f05"]
    in_tonnes = (site.folder / "fleet.yaml").read_text().replace("225", "22.5")
    site.write("fleet.yaml", in_tonnes.replace("axles_kn", "axles_t"))
    site.run(AS_OF)
    rate = by_bridge(site, "damage_per_year")["f05"]
    assert rate == pytest.approx(at_225_kn * 0.980665**5, rel=1e-6)


def test_a_warning_comes_and_goes_with_the_text_and_another_unit_changes_nothing(site):
    reference = {"from": "2000-01-01", "model": "flm4", "mix": "local", "lorries_per_year": "N"}
    line = {"shape": "simple_span_moment", "span_m": 8, "section_modulus_m3": 0.005}

    def run(lorries, **detail):
        settings = fleet(bridge={"reference": [reference]}, detail={"influence": line} | detail)
        site.write("fleet.yaml", yaml.safe_dump(settings).replace(": N\n", f": {lorries}\n"))
        site.run()
        return site.status.confidence, site.status.assessment_id

    sound = run("2000")
    in_cm = {"shape": "simple_span_moment", "span_cm": 800, "section_modulus_cm3": 5000}
    assert run("2000", influence=in_cm) == sound
    assert run("2")[0] == run("2.000")[0] == "doubtful"
    assert "2.000 is read as 2" in site.warnings["unlikely_setting"]
    assert run("2.000", accept_warnings={"unlikely_setting": "A farm."})[0] == sound[0] == "fair"


def test_a_slip_in_a_train_casts_doubt_only_where_that_train_is_counted(site):
    settings = fleet("train_counts", train_counts={"categories": {"goods": "light"}})
    settings["trains"]["light"] = {"axles_kn": [22.5], "speed_kmh": 80}
    [bridge] = settings["bridges"]
    site.set_fleet(settings | {"bridges": [bridge | {"id": name} for name in ("north", "south")]})
    rows = ["2024-03-30,north,unit,10", "2024-03-30,south,unit,10", "2024-03-30,south,goods,10"]
    site.write("counts/a.csv", ["date,section,train,count", *rows])
    site.run()
    assert [name for name, code in doubts(site) if code == "unlikely_setting"] == ["south"]
    assert "axles_kn of 'light'" in site.call("explain", "south/d")[0]


def trucks(start, count, loads_kg, factor=1.0):
    spacings = (3.7, 5.8, 1.3, 1.3)
    axles = ",".join(
        f"{kg * factor:.1f},{m}" for kg, m in zip(loads_kg, (*spacings, ""), strict=False)
    )
    return [f"{at},1,80,{axles.rpartition(',')[0]}" for at in stamps(start, count, 600)]


def test_steer_axles_show_a_wrong_unit(site):
    five, two, start = (6200, 11400, 7800, 7700, 7600), (6000, 9000), "2024-03-14 08:00"
    stations = {
        "sound": ("kg", trucks(start, 20, five)),
        "sound-two-axles": ("kg", trucks(start, 20, two)),
        "vans": ("kg", trucks(start, 20, (1400, 1500))),
        "lb-as-kg": ("kg", trucks(start, 20, five, POUNDS)),
        "kg-as-lb": ("lb", trucks(start, 20, five)),
        "t-as-kn": ("kN", trucks(start, 20, two, 1e-3)),
        # As in w36 of ../shared/cases/traffic.
        "one-truck": ("kg", trucks(start, 1, (13200, 19800))),
        "changed": ("kg", trucks(start, 60, five) + trucks("2024-03-20", 12, five, POUNDS)),
        "kg-as-kn": ("kN", trucks(start, 20, five)),
    }
    header = "time,lane,speed," + ",".join(f"load{n},spacing{n}" for n in range(1, 6))
    reference = {"from": "2000-01-01", "model": "flm4", "mix": "local", "lorries_per_year": 1e5}
    detail = {"influence": SHORT_SPAN | {"peak_mpa_per_kn": 0.3}}
    [bridge] = fleet("wim", bridge={"reference": [reference]}, detail=detail)["bridges"]
    sources, bridges = [], []
    for name, (unit, rows) in stations.items():
        site.write(f"{name}/a.csv", [header, *rows])
        units = SOURCES["wim"]["units"] | {"load": unit}
        sources.append(
            SOURCES["wim"] | {"id": name, "kind": "wim", "files": f"{name}/*", "units": units}
        )
        bridges.append(bridge | {"id": name, "traffic_source": name})
    site.set_fleet({"sources": sources, "bridges": bridges})
    site.run()

    raised = doubts(site)
    weights = {name: text for (name, code), text in raised.items() if code == "implausible_weights"}
    assert weights.keys() == {"lb-as-kg", "kg-as-lb", "t-as-kn", "one-truck", "changed"}
    assert "about 134 kN" in weights["lb-as-kg"]
    assert "Loads in lb that are declared as kg" in weights["one-truck"]
    assert "Loads in kg that are declared as lb" in weights["kg-as-lb"]
    assert "Loads in t that are declared as kN" in weights["t-as-kn"]
    assert "12 five-axle trucks from 2024-03-20" in weights["changed"]
    assert "Every row of 1 file" in raised["kg-as-kn", "refused_records"]
    assert {by_bridge(site)[name] for name in (*weights, "kg-as-kn")} == {"doubtful"}


def test_the_shared_file_in_pounds_is_doubtful(site, shared):
    source = {
        "files": str(shared / "cases" / "traffic" / "w36_lbs_as_kg.csv"),
        "axles": {"loads": ["load1", "load2"], "spacings": ["spacing1"]},
        "units": {"load": "kg"},
    }
    site.set_fleet(fleet("wim", wim=source))
    site.run()
    assert "about 129 kN" in doubts(site)["b", "implausible_weights"]
