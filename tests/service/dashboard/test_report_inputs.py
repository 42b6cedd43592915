"""The inputs of a report: tables with units, and no default that does not apply."""

import pytest

from schemas.assessment import Basis
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge
from service.dashboard.report import inputs
from service.dashboard.report.stated import stated
from service.dashboard.report.wording import name_and_unit, text

LINE = {"shape": "continuous_moment", "spans_m": [40, 60], "at_m": 70, "section_modulus_m3": 0.125}
DETAIL = {"id": "d", "resistance": {"curve": "en1993-1-9", "category": 80}, "influence": LINE}


def bridge_tables(**keys):
    bridge = Bridge.model_validate({"id": "b", "carries": "road", "opened": "1980-01-01"} | keys)
    tables = inputs.of_bridge(bridge.model_dump(mode="json", exclude={"details"}), [], set())
    return {
        table.title: [dict(zip(table.headings, row, strict=True)) for row in table.rows]
        for table in tables.entries
    }


def test_a_period_of_lorries_has_no_seed_and_no_layout():
    period = {"from": "1980-01-01", "mix": "long_distance", "lorries_per_year": 500_000}
    assert bridge_tables(reference=[period])["Reference traffic"] == [
        {
            "From": "1980-01-01",
            "Model": "FLM4",
            "Mix": "long distance",
            "Lorries a year": "500,000",
        }
    ]


def test_a_simulated_period_has_its_layout_and_a_seed_that_was_chosen():
    period = {"from": "1980-01-01", "model": "kraus", "mix": "local", "seed": 7}
    [row] = bridge_tables(reference=[period])["Reference traffic"]
    assert (row["Layout"], row["Seed"]) == ("1", "7")


def test_the_operators_trucks_that_cross_are_listed_with_their_axles():
    period = {"from": "1980-01-01", "trucks": {"timber": 1}, "lorries_per_year": 900}
    bridge = {"id": "b", "carries": "road", "opened": "1980-01-01", "reference": [period]}
    truck = {"axles_kn": [70.0, 115.0], "spacings_m": [3.8]}
    basis = Basis.model_construct(
        forecast={}, sources={}, trains={}, trucks={"timber": truck, "elsewhere": truck}
    )
    settings = Bridge.model_validate(bridge).model_dump(mode="json", exclude={"details"})
    trucks = inputs.of_bridge(settings, [basis], set()).entries[-1]
    assert trucks.headings == ["Name", "Axle loads, kN", "Spacings, m"]
    assert trucks.rows == [["timber", "70, 115", "3.8"]]


def test_a_users_names_stay_as_they_are_written():
    lanes = {"slow_lane": {"direction": "to_town", "reversed": True}, "name": {}}
    assert bridge_tables(lanes=lanes)["Lanes"] == [
        {"Name": "slow_lane", "Direction": "to_town", "Reversed": "yes"},
        {"Name": "name", "Direction": "", "Reversed": ""},
    ]


def test_what_was_chosen_is_all_that_is_left_of_a_stored_entry():
    chosen = DETAIL | {
        "gate_mpa": 0,
        "lane_influences": {"fast": LINE | {"factor": 0.5}},
        "code_check": {"design_life_years": 120},
        "history": [
            {"date": "2001-01-01", "event": "strengthening", "stress_factor": 0.8},
            {"date": "2002-01-01", "event": "repair", "damage": 0},
        ],
    }
    assert stated(Detail, Detail.model_validate(chosen).model_dump(mode="json")) == chosen


def test_a_key_that_the_model_does_not_know_is_kept():
    assert stated(Detail, DETAIL | {"camber_mm": 3})["camber_mm"] == 3


@pytest.mark.parametrize(
    ("key", "name", "unit"),
    [
        ("section_modulus_m3", "Section modulus", "m³"),
        ("peak_mpa_per_kn", "Peak", "MPa/kN"),
        ("mass_kg_per_m", "Mass", "kg/m"),
        ("growth_percent_per_year", "Growth", "% a year"),
        ("line_speed_kmh", "Line speed", "km/h"),
        ("paris_m", "Paris exponent m", ""),
        ("damage_limit", "Damage limit", ""),
    ],
)
def test_a_key_gives_its_unit(key, name, unit):
    assert name_and_unit(key) == (name, unit)


def test_a_number_keeps_its_digits_and_a_long_list_is_summed_up():
    assert text([0.0123456789, 2100000.0, 5.21e-13]) == "0.0123456789, 2,100,000, 5.21e-13"
    assert text([step / 2 for step in range(101)]) == "101 values from 0 to 50"
