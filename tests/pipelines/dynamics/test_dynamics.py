"""Dynamics in the run: the sweep, stored spectra, modal fatigue, ring-downs and new trains."""

import json

import numpy as np
import pytest

from pipelines.fleet.workspace import Workspace
from schemas.fleet.yaml_lines import FleetError
from spanlife import trains
from spanlife.rail import modal
from tests.support.docs import blocks
from tests.support.site import WIM_HEADER, Site, approx, fleet, strain_file

FARRENBACH = {
    "span_m": 21.35,
    "line_speed_kmh": 210,
    "ei_nm2": 20.499612e9,
    "mass_kg_per_m": 158_840 / 21.35,
    "additional_damping": True,
    "maintenance": "none",
    "trains": "railjet-c19",
    "designed_for": "hslm-a10",
}
# 100 kNm give 1 MPa.
MIDSPAN = {"shape": "simple_span_moment", "span_m": 21.35, "section_modulus_m3": 0.1}


def railway(*kinds, dynamics=FARRENBACH, detail=None, **bridge):
    return fleet(*kinds, bridge={"carries": "rail", "dynamics": dynamics, **bridge}, detail=detail)


def items(site, step):
    return site.value(
        "SELECT items FROM run_steps WHERE step = %s ORDER BY run_id DESC LIMIT 1", step
    )


def test_the_run_sweeps_the_farrenbach_viaduct_and_keeps_its_spectrum(site):
    site.set_fleet(railway())
    site.run()
    [found] = site.rows("SELECT * FROM results.dynamic_checks")
    assert (found.frequency_hz, found.damping_percent, found.max_acceleration_ms2) == approx(
        (5.72, 0.70, 6.24), abs=0.01
    )
    assert (found.analysis_needed, found.oebb_analysis_needed, found.limit_ms2) == (True, True, 3.5)
    assert 175 < found.exceeded_from_kmh < 184.66 < found.speed_kmh
    assert site.rows("SELECT min(speed_kmh), max(speed_kmh) FROM speed_sweeps")[0] == approx(
        (144, 252)
    )
    stored = """SELECT ei_deflection_nm3 FROM results.response_spectra
                WHERE train = 'railjet-c19' AND abs(r1 - 0.21) < 1e-9"""
    assert site.value(stored) == approx(2.00964e8, rel=0.005)
    site.run()
    assert items(site, "dynamics") == 0
    versions = "SELECT xmin::text FROM spanlife.response_spectra ORDER BY train"
    before = site.rows(versions)
    site.set_fleet(railway(dynamics=FARRENBACH | {"ei_nm2": 25e9, "track": "direct"}))
    site.run()
    assert (items(site, "dynamics"), site.rows(versions)) == (1, before)
    site.set_fleet(railway(dynamics=None))
    site.run()
    assert site.rows("SELECT * FROM results.dynamic_checks") == []


def test_ballast_gives_both_bounds_of_the_mass(site):
    site.set_fleet(railway(dynamics=FARRENBACH | {"mass_kg_per_m": 3000, "ballast_m2": 2.5}))
    site.run()
    masses = [row[0] for row in site.rows("SELECT DISTINCT mass_kg FROM speed_sweeps ORDER BY 1")]
    assert masses == approx([21.35 * 7250, 21.35 * 8100])


def test_one_command_asks_the_fleet_about_a_new_train(site):
    own = railway(dynamics=FARRENBACH | {"line_speed_kmh": 250})
    [bridge] = own["bridges"]
    stiff = {
        "span_m": 21.35,
        "line_speed_kmh": 250,
        "frequency_hz": 12,
        "designed_for": "lm71:1.21",
        "trains": "en-type-9",
    }
    own["bridges"] += [
        bridge | {"id": "../stiff", "dynamics": stiff},
        bridge | {"id": "unknown", "dynamics": None},
    ]
    site.set_fleet(own)
    site.run()
    options = ("compatibility", "--train", "railjet-c19", "--speed-kmh", 220)
    found = json.loads(site.call(*options, "--json", "--plots", "plots")[0])
    assert [(row["bridge"], row["covered"]) for row in found] == [
        ("b", False),
        ("unknown", None),
        ("../stiff", True),
    ]
    assert (found[0]["restriction_kmh"], found[0]["quantity"]) == (
        approx(200, abs=3),
        "acceleration",
    )
    assert sorted(path.name for path in (site.folder / "plots").iterdir()) == [
        "1-b.png",
        "2-_stiff.png",
    ]
    assert "not from 19" in site.call(*options, "b", "--uncertain-percent", 2)[0]
    # Each bridge's own train and reference, and the new train at each one's damping.
    kept = [train for [train] in site.rows("SELECT train FROM spanlife.response_spectra")]
    assert sorted(kept) == ["en-type-9", "hslm-a10", "railjet-c19", "railjet-c19"]


def rate(site, speed, factor, kinds=("train_counts",), **dynamics):
    site.write(
        "counts/a.csv",
        [
            "date,train,count,speed_kmh",
            *(f"2024-03-{day:02},railjet-c19,10,{speed}" for day in range(1, 9)),
        ],
    )
    detail = {"influence": MIDSPAN, "dynamic_factor": factor}
    site.set_fleet(
        railway(*kinds, dynamics=FARRENBACH | {"trains": "en-type-9"} | dynamics, detail=detail)
    )
    site.run()
    return site.status.damage_per_year


def test_counted_trains_resonate_and_slow_ones_do_not(site):
    static, resonant = rate(site, 184.4, 1), rate(site, 184.4, "modal")
    # Five modes give 4,200 kNm at the resonance, and leave out a few percent of the static moment.
    assert site.value("SELECT max_mpa FROM coverage LIMIT 1") == approx(42.0, rel=0.04)
    assert resonant > 5 * static
    assert site.assumes("simple beam of 5.72 Hz")
    assert "the beam's modes" in site.call("explain", "d")[0]
    limited = json.loads(site.call("scenario", "--speed-limit-kmh", 5, "--json")[0])
    assert limited[1]["damage_per_year"] == approx(static, rel=0.03)
    defects = (
        1
        + (0.56 * np.exp(-(2.135**2)) + 0.5 * (21.35 * 5.7203 / 80 - 1) * np.exp(-(1.0675**2))) / 2
    )
    assert rate(site, 184.4, "modal", maintenance="careful") == approx(
        resonant * defects**3, rel=2e-3
    )


def test_a_weighed_axle_gets_the_amplification_of_the_closed_form(site):
    """At r₁ = 0.5: the static moment, plus one undamped mode less its static part."""
    site.write("wim/a.csv", [WIM_HEADER, "2024-03-01 12:00:00,1,180,100"])
    dynamics = {
        "span_m": 10,
        "line_speed_kmh": 180,
        "frequency_hz": 5,
        "damping_percent": 0.05,
        "modes": 1,
        "maintenance": "none",
    }
    detail = {"influence": MIDSPAN | {"span_m": 10}, "dynamic_factor": "modal"}
    site.set_fleet(railway("wim", dynamics=dynamics, detail=detail))
    site.run()
    x = np.linspace(0, 1, 1000)
    first = (
        8 / np.pi**2 * ((np.sin(np.pi * x) - np.sin(2 * np.pi * x) / 2) / 0.75 - np.sin(np.pi * x))
    )
    assert site.value("SELECT max(max_mpa) FROM coverage") == approx(
        2.5 * (first + 2 * np.minimum(x, 1 - x)).max(), rel=0.002
    )


def test_the_gauge_gives_the_frequency_day_by_day_and_warns_of_the_model(site):
    random, times = np.random.default_rng(0), np.arange(3000) / 100
    for day, hz in enumerate([5.0, 5.0, 4.9, 4.9], 1):
        beam = modal.Beam(21.35, (2 * hz / np.pi) ** 2 * 21.35**3, 1, 0.01, 3)
        history = modal.moment_history(beam, trains.standard_trains()["en-type-1"], 170, 10.675)
        stress = np.interp(times - 5, *history, 0, 0) / 100 + random.normal(0, 0.03, 3000)
        site.write(
            f"strain/{day}.csv", strain_file(stress.round(3), f"2024-03-0{day} 12:00:00", 0.01)
        )
    measured_alone = {"span_m": 21.35, "line_speed_kmh": 160, "designed_for": "lm71"}
    site.set_fleet(railway("strain", dynamics=measured_alone, detail={"ring_down": True}))
    site.run()
    days = site.rows("SELECT frequency_hz, damping_percent FROM frequencies ORDER BY day")
    assert [row[0] for row in days] == approx([5, 5, 4.9, 4.9], rel=0.005)
    assert [row[1] for row in days] == approx([1] * 4, rel=0.15)
    assert site.rows("SELECT frequency_hz, frequency_from FROM results.dynamic_checks")[0] == (
        approx(4.95, abs=0.011),
        "measured",
    )
    [found] = json.loads(site.call("compatibility", "--train", "en-type-9", "--json")[0])
    assert (found["covered"], found["frequency_hz"]) == (True, approx(4.95, abs=0.011))
    site.set_fleet(railway("strain", detail={"ring_down": True}))
    site.run()
    assert site.assumes("but the dynamics state 5.72 Hz")
    site.set_fleet(railway("strain"))
    site.run()
    assert site.rows("SELECT * FROM frequencies") == []


@pytest.mark.parametrize(
    ("bridge", "detail", "words"),
    [
        ({"dynamics": None}, {"dynamic_factor": "modal"}, "needs the bridge's dynamics"),
        ({}, {"dynamic_factor": "modal"}, "span of the dynamics, 21.35 m"),
        ({"dynamics": FARRENBACH | {"ei_nm2": 20_500}}, {}, "ei_nm2 is in N m²"),
        ({"dynamics": FARRENBACH | {"frequency_hz": 5}}, {}, "give one of"),
        ({"dynamics": FARRENBACH | {"trains": "hslm-c"}}, {}, "no train 'hslm-c'"),
        ({"dynamics": FARRENBACH | {"trains": "lm71"}}, {}, "under designed_for"),
        ({"carries": "road"}, {}, "for railway bridges"),
        ({"meeting_percent": 12}, {}, "two tracks"),
        ({}, {"ring_down": True}, "needs a gauge"),
        ({}, {"code_check": {"deck": "d1_open"}}, "not for a rail bridge"),
        ({}, {"code_check": {"lambda1_old": 1}}, "both past and lambda1_old"),
    ],
)
def test_faults_in_the_fleet_file(tmp_path, bridge, detail, words):
    Site(tmp_path, None).set_fleet(railway(detail=detail, **bridge))
    with pytest.raises(FleetError, match=words):
        Workspace.open(tmp_path)


@pytest.mark.parametrize("page", ["methods/rail-code.md", "methods/rail-dynamics.md"])
def test_the_documented_fleets_are_sound_and_an_unknown_wagon_is_named(tmp_path, page):
    text = blocks(page, "yaml")[0]
    (tmp_path / "fleet.yaml").write_text(text)
    assert Workspace.open(tmp_path).fleet.bridges[0].carries == "rail"
    if "20 x wagon" in text:
        (tmp_path / "fleet.yaml").write_text(text.replace("20 x wagon", "20 x waggon"))
        with pytest.raises(FleetError, match="did you mean 'wagon'"):
            Workspace.open(tmp_path)
