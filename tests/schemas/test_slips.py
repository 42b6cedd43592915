"""Slips in the numbers of the fleet file, as `check` finds them."""

import re
import shutil

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from pipelines.fleet.workspace import Workspace
from pipelines.runtime.hashing import as_stated, digest
from schemas.fleet.influence import Influence
from schemas.fleet.model import Fleet
from schemas.fleet.slips import outcome
from schemas.fleet.slips.key_units import spellings_of
from schemas.fleet.slips.keys import Nested, keys_of
from schemas.fleet.slips.numbers import Numbers
from schemas.fleet.slips.ranges import RANGES
from schemas.fleet.yaml_lines import FleetError
from spanlife import crossing, influence, lorries
from tests.support.docs import DOCS, blocks
from tests.support.folders import EXAMPLES, PROJECT

LINE = "{shape: simple_span_moment, span_m: 8.5, section_modulus_m3: 0.02}"
SOUND = f"""\
rolling_stock:
  hopper: {{axles_kn: [215, 215], spacings_m: [6], overhangs_m: [1.6, 1.6]}}
trains:
  wagon: {{axles_kn: [220, 220, 220, 220], spacings_m: [1.8, 7, 1.8], speed_kmh: 80}}
  stone: {{consist: [20 x hopper], speed_kmh: 60}}
sources:
  - {{id: logger, kind: strain, files: '*.dat', unit: mV/V, gauge_factor: 2.1}}
uncertainty: {{miner_cov: 0.3}}
bridges:
  - id: rail
    carries: rail
    opened: 1930-06-01
    dynamics: {{span_m: 8.5, line_speed_kmh: 120, mass_kg_per_m: 9000, ei_nm2: 4e9}}
    reference:
      - {{from: 1930-06-01, trains_per_day: {{wagon: 60}}}}
    details:
      - id: girder
        resistance: {{curve: riveted, category: 85}}
        gamma_mf: 1.1
        influence: {LINE}
      - id: gauged
        resistance: {{curve: riveted, category: 71}}
        gauge: {{source: logger, channel: g, youngs_modulus_mpa: 200000}}
  - id: road
    carries: road
    opened: 1970-01-01
    lanes: {{slow: {{lane: 1}}, fast: {{lane: 2}}}}
    forecast: {{growth_percent_per_year: 2}}
    reference:
      - {{from: 1970-01-01, model: flm4, mix: local, lorries_per_year: 500000}}
    details:
      - id: pier
        resistance: {{curve: en1993-1-9, category: 80}}
        influence: {{shape: continuous_moment, spans_m: [20, 25], at_m: 10, peak_mpa_per_kn: 0.1}}
        lane_factors: {{slow: 1, fast: 0.4}}
"""


@pytest.fixture
def read(tmp_path):
    def fleet(old="", new="", text=SOUND):
        assert old in text
        (tmp_path / "fleet.yaml").write_text(text.replace(old, new, 1))
        return Workspace.open(tmp_path).fleet

    return fleet


def line_of(words):
    return SOUND[: SOUND.index(words)].count("\n") + 1


def doubted(fleet):
    return {detail.id for bridge in fleet.bridges for detail in bridge.details if detail.slips}


def numbers(keys, path=""):
    for name, key in keys.items():
        if isinstance(key, Nested):
            yield from numbers(key.keys, f"{path}{name}.")
        else:
            yield path + name, key


def test_every_number_has_a_range_or_is_listed_as_needing_none():
    """A new number goes into RANGES or WITHOUT_RANGE, in schemas/fleet/slips/ranges.py."""
    keys = dict(numbers(keys_of((Fleet,))))
    assert [path for path, key in keys.items() if not key.range and not key.is_exempt] == []
    ranged = [f".{path}" for path, key in keys.items() if key.range]
    assert [name for name in RANGES if not any(p.endswith(f".{name}") for p in ranged)] == []


def test_the_walk_over_the_model_misses_no_number_of_its_schema():
    definitions = Fleet.model_json_schema()["$defs"].values()
    properties = (item for model in definitions for item in model.get("properties", {}).items())
    in_schema = {
        name for name, kind in properties if re.search("'type': '(number|integer)'", str(kind))
    }
    walked = {key.name for _, key in numbers(keys_of((Fleet,)))}
    # A category is a table of shares, or else a mapping whose keys are walked.
    assert in_schema - walked == {"categories"}


def test_the_docs_state_every_range():
    rows = re.findall(
        r"^\| (`.*`) \| (.*) \| (.*) \|$", (DOCS / "reference/slips.md").read_text(), re.M
    )

    def bounds(text):
        numbers = [float(part.replace(",", "")) for part in re.findall(r"\d[-\d.,e]*", text)]
        return tuple(numbers) if len(numbers) == 2 else (0, *numbers) if numbers else (0, np.inf)

    stated = {
        name: (bounds(usual), bounds(possible))
        for names, usual, possible in rows
        for name in re.findall(r"`([\w.]+)`", names)
        if name in RANGES and re.fullmatch(r"[-\d.,e upto]+", usual)
    }
    assert stated == {name: (limits.usual, limits.possible) for name, limits in RANGES.items()}


@pytest.mark.parametrize(
    ("old", "new", "key", "advice"),
    [
        ("m3: 0.02", "m3: 20000", "section_modulus_m3", "name the key section_modulus_cm3"),
        ("m3: 0.02", "m3: 2e7", "section_modulus_m3", "name the key section_modulus_mm3"),
        ("m3: 0.02", "cm3: 2e-3", "section_modulus_cm3", "name the key section_modulus_m3"),
        ("moment, span_m: 8.5", "moment, span_m: 8500", "span_m", "name the key span_mm"),
        ("moment, span_m: 8.5", "moment, span_m: 8,5", "span_m", "write 8.5"),
        ("moment, span_m: 8.5", "moment, span_m: 8500 mm", "span_m", "write span_mm: 8500"),
        ("moment, span_m: 8.5", "moment, span_mm: long", "span_mm", "not 'long'"),
        ("moment, span_m: 8.5", "moment, span_m: 8.5, span_mm: 8500", "span_mm", "only one"),
        ("m3: 0.02", "m3: 0,02", "section_modulus_m3", "write 0.02"),
        ("m3: 0.02", "m3: 20 000 cm³", "section_modulus_m3", "write section_modulus_cm3: 20000"),
        ("gamma_mf: 1.1", "gamma_mf: 1,15", "gamma_mf", "write 1.15"),
        ("gamma_mf: 1.1", "gamma_mf: 1,150", "gamma_mf", "write 1.15"),
        ("gamma_mf: 1.1", "gamma_mf: 115", "gamma_mf", "a percentage, write 1.15"),
        ("year: 500000", "year: 1,000", "lorries_per_year", "write 1000"),
        ("year: 500000", "year: 1,000,000", "lorries_per_year", "write 1000000"),
        ("year: 500000", "year: 1.500.000", "lorries_per_year", "write 1500000"),
        ("year: 500000", "year: 500'000", "lorries_per_year", "write 500000"),
        ("fast: 0.4", "fast: 0,4", "lane_factors.fast", "write 0.4"),
        ("miner_cov: 0.3", "miner_cov: 30", "miner_cov", "a percentage, write 0.3"),
        ("miner_cov: 0.3", "miner_cov: 30 %", "miner_cov", "write 0.3"),
        ("mpa: 200000", "mpa: 200", "youngs_modulus_mpa", "name the key youngs_modulus_gpa"),
        ("mpa: 200000", "mpa: 200.000", "youngs_modulus_mpa", "write 200000"),
        ("category: 85", "category: 85e6", "category", "in Pa, write 85"),
        ("[220, 220, 220, 220]", "[22000, 22000, 22000, 22000]", "axles_kn", "key axles_kg"),
        ("[1.8, 7, 1.8]", "[1800, 7000, 1800]", "spacings_m", "name the key spacings_mm"),
        ("[1.8, 7, 1.8]", "[1,8, 7, 1,8]", "spacings_m", "write [1.8, 7, 1.8]"),
        ("m: 9000", "m: [9,500]", "mass_kg_per_m", "write [9500]"),
        ("wagon: 60", "wagon: 21900", "trains_per_day", "in a year, write 59.9"),
        ("m3: 0.02", "m3: 0.0002", "influence", "en-type-5 would cause a stress range"),
        ("gamma_mf: 1.1", "slips: {}", "slips", "unknown key"),
        (
            LINE,
            "{shape: table, positions_m: [0, 4250, 8500], mpa_per_kn: [0, 0.1, 0], "
            "determinant_length_m: 8.5}",
            "positions_m",
            "name the key positions_mm",
        ),
    ],
)
def test_what_is_impossible_is_a_fault_that_says_what_to_write(read, old, new, key, advice):
    with pytest.raises(FleetError) as raised:
        read(old, new)
    named = [f for f in raised.value.faults if f.line == line_of(old) and f.key.endswith(key)]
    assert any(advice in fault.cause for fault in named), raised.value


@pytest.mark.parametrize(
    ("old", "new", "advice", "details"),
    [
        ("[20, 25]", "[20,5, 25,5, 20,5]", "write [20.5, 25.5, 20.5]", {"pier"}),
        ("[20, 25]", "[12,5,15,5]", "write [12.5, 15.5]", {"pier"}),
        ("[20, 25]", "[20,25, 30]", "write [20.25, 30]", {"pier"}),
        ("[20, 25]", "[20, 250]", "unlikely beside one of 250 m", {"pier"}),
        ("year: 500000", "year: 500.000", "write 500000", {"pier"}),
        ("year: 500000", "year: 2", "in millions, write 2000000", {"pier"}),
        ("year: 2}", "year: 0.02}", "a fraction, write 2", {"pier"}),
        ("fast: 0.4", "fast: 5", "a percentage, write 0.05", {"pier"}),
        ("kn: 0.1", "kn: 0.00003", "FLM3 would cause a stress range of 0.01", {"pier"}),
        ("kn: 0.1", "kn: 2.5", "FLM3 would cause a stress range", {"pier"}),
        ("[220, 220, 220, 220]", "[22.5, 22.5, 22.5, 22.5]", "name the key axles_t", {"girder"}),
        ("[215, 215]", "[21.5, 21.5]", "name the key axles_t", set()),
        ("moment, span_m: 8.5", "moment, span_mm: 8.500e3, at_m: 0.01", "stress", {"girder"}),
        ("m3: 0.02", "m3: 2", "section_modulus_m3", {"girder"}),
        ("m3: 0.02", "m3: 20", "name the key section_modulus_dm3", {"girder"}),
        ("category: 85", "category: 8.5", "in kN/cm2, write 85", {"girder"}),
        ("gamma_mf: 1.1", "gamma_mf: 0.87", "usual: 1 to 2", {"girder"}),
        ("gamma_mf: 1.1", "prior_damage: {damage: 35, until: 2000-01-01}", "0.35", {"girder"}),
        ("m: 9000", "m: 90", "usual: 300 to", {"girder", "gauged"}),
        ("gauge_factor: 2.1", "gauge_factor: 21", "usual: 1 to 5", {"gauged"}),
        ("miner_cov: 0.3", "miner_cov: 0.003", "is unlikely", {"girder", "gauged", "pier"}),
    ],
)
def test_what_is_unlikely_is_a_warning_on_the_details_that_rest_on_it(
    read, old, new, advice, details
):
    fleet = read(old, new)
    start = f"fleet.yaml, line {line_of(old)}: "
    assert any(w.startswith(start) and advice in w for w in fleet.warnings), fleet.warnings
    assert doubted(fleet) == details


def test_a_slip_in_rolling_stock_reaches_the_bridges_that_its_trains_cross(read):
    fleet = read("[215, 215]", "[21.5, 21.5]", SOUND.replace("wagon: 60", "stone: 60"))
    assert doubted(fleet) == {"girder"}
    assert "axles_kn of 'hopper'" in fleet.bridges[0].details[0].slips[0].message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("[20, 25]", "[20,25]"),
        ("[20, 25]", "[20,25,25,20]"),
        ("[220, 220, 220, 220]", "[220,220, 215,220]"),
        ("[220, 220, 220, 220]", "[90,90, 90,90]"),
        ("[1.8, 7, 1.8]", "[1.8,7, 1.8]"),
        ("moment, span_m: 8.5", "moment, span_m: 8.500, at_m: 4.250"),
        ("gamma_mf: 1.1", "gamma_mf: 1.150"),
        ("fast: 0.4", "fast: -0.001"),
        ("year: 500000", "year: 0"),
        ("year: 500000", "year: 1.250e6"),
        ("year: 2}", "year: -1}"),
    ],
)
def test_sound_numbers_in_another_style_get_no_warning(read, old, new):
    assert read(old, new).warnings == ()


def test_an_accepted_warning_is_still_listed(read):
    accepting = "gamma_mf: 0.9\n        accept_warnings: {unlikely_setting: Agreed.}"
    [warning] = read("gamma_mf: 1.1", accepting).warnings
    assert "accepted warning unlikely_setting" in warning


def test_the_fleets_of_the_project_get_no_warning(read):
    assert Workspace.open(PROJECT / "service" / "demo").fleet.warnings == ()
    assert Workspace.open(EXAMPLES / "rail").fleet.warnings == ()
    assert read(text=(PROJECT / "service" / "starter.yaml").read_text()).warnings == ()


@pytest.mark.parametrize("page", sorted(DOCS.rglob("*.md")), ids=lambda page: page.name)
def test_the_blocks_of_the_docs_have_no_slip(page):
    for block in blocks(page, "yaml"):
        part = yaml.load(block, yaml.BaseLoader)
        entries = part if isinstance(part, list) else [part]
        bridges = [*entries, {"details": entries, "reference": entries}]
        for whole in (part, {"sources": entries, "bridges": bridges}):
            assert Numbers(whole, block).slips == []


def test_the_shared_examples_get_no_warning(shared):
    for path in (shared / "examples").glob("*/fleet.yaml"):
        assert Workspace.open(path.parent).fleet.warnings == ()


@pytest.mark.parametrize(
    ("case", "is_fault", "words"),
    [
        ("f01", True, "line 11: .*section_modulus_cm3"),
        ("f02", False, r"line 11: .*\[20.5, 25.5, 20.5\]"),
        ("f04", False, "line 6: .*write 500000"),
        ("f05", False, "line 2: .*axles_t"),
        ("f06", True, "line 11: .*span_mm"),
    ],
)
def test_the_shared_cases_are_not_called_sound(shared, tmp_path, case, is_fault, words):
    [path] = (shared / "cases" / "fleet").glob(f"{case}_*")
    shutil.copy(path, tmp_path / "fleet.yaml")
    if is_fault:
        with pytest.raises(FleetError, match=words):
            Workspace.open(tmp_path)
    else:
        [warning] = Workspace.open(tmp_path).fleet.warnings
        assert re.search(words, warning)


@pytest.mark.parametrize(
    ("ours", "other"),
    [
        ("modulus_m3: 0.02", "modulus_cm3: 20000"),
        ("modulus_m3: 0.02", "modulus_mm3: 2e7"),
        ("modulus_m3: 0.02", "modulus_dm3: 20"),
        ("modulus_m3: 0.016387064", "modulus_in3: 1000"),
        ("moment, span_m: 8.7", "moment, span_mm: 8700"),
        ("moment, span_m: 9.144", "moment, span_ft: 30"),
        ("spans_m: [20.3, 25.1]", "spans_cm: [2030, 2510]"),
        ("axles_kn: [220.649625, 196.133]", "axles_t: [22.5, 20]"),
        ("axles_kn: [220.649625, 196.133]", "axles_kg: [22500, 20000]"),
        ("axles_kn: [222.411080763025, 222.411080763025]", "axles_kip: [50, 50]"),
        ("speed_kmh: 80.4672", "speed_mph: 50"),
        ("modulus_mpa: 205000", "modulus_gpa: 205"),
        ("peak_mpa_per_kn: 0.11", "peak_mpa_per_mn: 110"),
        ("mass_kg_per_m: 9100", "mass_t_per_m: 9.1"),
        ("ei_nm2: 4.1e9", "ei_mnm2: 4100"),
    ],
)
def test_a_setting_in_another_unit_gives_the_same_model_and_hashes(read, ours, other):
    key = ours.rpartition(": ")[0]
    old = re.search(rf"{key}: (\[.*?\]|[\d.e]+)", SOUND)[0]
    first, second = read(old, ours), read(old, other)
    assert first == second
    assert (digest(first), as_stated(first)) == (digest(second), as_stated(second))
    assert second.warnings == ()


def test_aliases_are_converted_once_each(read):
    text = SOUND.replace(LINE, "&line " + LINE.replace("m3: 0.02", "cm3: 20000"))
    girder, gauged = read("gauge: {", "influence: *line\n        gauge: {", text).bridges[0].details
    assert girder.influence.section_modulus_m3 == gauged.influence.section_modulus_m3 == 0.02


def test_a_sound_detail_is_hashed_by_what_it_states_and_nothing_else(read):
    stated = {
        "id": "girder",
        "resistance": {"curve": "riveted", "category": 85.0},
        "gamma_mf": 1.1,
        "influence": {"shape": "simple_span_moment", "span_m": 8.5, "section_modulus_m3": 0.02},
    }
    assert digest(read().bridges[0].details[0]) == digest(stated)


def test_the_stress_of_the_standard_lorry_is_that_of_the_closed_form():
    """With an inner axle at midspan of 30 m, the others are 1.2, 6 and 7.2 m from it."""
    moment = 120 * sum(7.5 - distance / 2 for distance in (0, 1.2, 6, 7.2))
    assert outcome.range_mpa(influence.moment([30], 15), lorries.FLM3) == pytest.approx(moment)


@settings(max_examples=80)
@given(
    shape=st.sampled_from(
        [
            *("simple_span_moment", "simple_span_shear", "fixed_end_moment"),
            *("continuous_moment", "continuous_shear"),
        ]
    ),
    span=st.floats(0.5, 300),
    ratios=st.lists(st.floats(0.4, 2.5), min_size=1, max_size=2),
    place=st.floats(0.002, 0.998),
    by_peak=st.booleans(),
    carries=st.sampled_from(["road", "rail"]),
)
def test_the_estimate_of_a_stress_is_as_close_as_it_is_taken_to_be(
    shape, span, ratios, place, by_peak, carries
):
    spans = [span, *(span * np.cumprod(ratios))] if "continuous" in shape else [span]
    size = "shear_area_m2" if "shear" in shape else "section_modulus_m3"
    given = {"shape": shape, "at_m": place * sum(spans), "peak_mpa_per_kn" if by_peak else size: 1}
    line = TypeAdapter(Influence).validate_python(
        given | ({"spans_m": spans} if len(spans) > 1 else {"span_m": span})
    )
    vehicle = outcome.standard_vehicle(carries)
    exact = np.ptp(np.r_[0, crossing.passage(vehicle, line.build())])
    assert outcome.range_mpa(line.build(), vehicle) == pytest.approx(exact, rel=0.02)
    error = outcome.estimated_mpa(line, carries) / exact
    assert 1 / outcome.ESTIMATE_ERROR < error < outcome.ESTIMATE_ERROR


def test_the_endings_that_the_docs_promise_are_those_that_keys_take():
    """The released surface does not record them, since they are no keys of the model."""
    page = (DOCS / "reference/slips.md").read_text().partition("| Ending |")[2].partition("\n\n")[0]
    rows = [re.findall(r"`_?(\w+)`", row) for row in page.splitlines()[2:]]
    assert len(rows) == 10
    for endings in rows:
        assert [s.key for s in spellings_of(f"a_{endings[0]}")] == [f"a_{e}" for e in endings]
