"""Units and decimal marks in influence lines, spectra and other small tables."""

import json
import shutil

import pytest

from pipelines.fleet.line_files import read_line
from pipelines.fleet.workspace import Workspace
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping.columns import CYCLES, RANGES, read_columns
from schemas.fleet.yaml_lines import FleetError
from service.calc.rail.inputs import one_train
from tests.support.site import Site, approx, fleet

KSI, KIP, G = 6.894757293, 4.448221615, 9.80665
# A thousand cycles of 80 MPa on category 71, above its knee.
DAMAGE = 1000 / (2e6 * (71 / 80) ** 3)


@pytest.fixture
def folder(tmp_path):
    return Site(tmp_path, None)


@pytest.mark.parametrize(
    ("header", "column", "metres", "mpa_per_kn"),
    [
        ("position_m,mpa_per_kn", "mpa_per_kn", 1, 1),
        ("Position,MPa per kN", "mpa_per_kn", 1, 1),
        ("position (mm),mpa_per_kn", "mpa_per_kn", 1e-3, 1),
        ("position_cm,mpa_per_t", "mpa_per_kn", 1e-2, 1 / G),
        ("Position [ft],ksi/kip", "mpa_per_kn", 0.3048, KSI / KIP),
        ("position / mm,ordinate (N/mm² per kN)", "mpa_per_kn", 1e-3, 1),
        ("position in mm,stress [(N/mm2)/MN]", "mpa_per_kn", 1e-3, 1e-3),
        ("position,influence (MPa/100 kN)", "mpa_per_kn", 1, 1e-2),
        ("position,ordinate\nmm,MPa/t", "mpa_per_kn", 1e-3, 1 / G),
        ("position_m (m),mpa_per_kn (-)", "mpa_per_kn", 1, 1),
        ("position_m,G1 (MPa/MN)", "G1", 1, 1e-3),
        ("position_m,G1 (MPa/MN)", "2", 1, 1e-3),
        ("position_m,G1 (MPa)", "G1", 1, 1),
        ("position_m,girder_kpa_per_kn", "girder", 1, 1e-3),
        ("position_m,girder_mpa_per_t", "girder_mpa_per_t", 1, 1 / G),
        ("position_m,stress_per_kn", "stress_per_kn", 1, 1),
        ("position_m,G1/2", "G1/2", 1, 1),
        ("position_m,B (+0.1 m)", "B (+0.1 m)", 1, 1),
        ("position_mm,across (cm)", "across_m", 1e-3, 1e-2),
    ],
)
def test_a_line_is_read_in_the_units_that_it_states(folder, header, column, metres, mpa_per_kn):
    folder.write("a.csv", [header, "0,0", "4,2", "8,0"])
    positions, ordinates = read_line(folder.folder, "a.csv", column)
    assert (positions, ordinates) == (
        approx([0, 4 * metres, 8 * metres]),
        approx([0, 2 * mpa_per_kn, 0]),
    )


@pytest.mark.parametrize(
    ("header", "column", "cause"),
    [
        ("position (chains),mpa_per_kn", "mpa_per_kn", "'chains' of column .* not understood"),
        ("position_yd,mpa_per_kn", "mpa_per_kn", "'yd' of column 'position_yd'"),
        ("position (kN),mpa_per_kn", "mpa_per_kn", "not understood"),
        ("position_m (mm),mpa_per_kn", "mpa_per_kn", "states the units 'm' and 'mm'"),
        ("position_m,ordinate (kNm/kN)", "mpa_per_kn", "not understood"),
        ("position_m,ordinate (µm/m per kN)", "mpa_per_kn", "not understood"),
        ("position_m,ordinate (ksi)", "mpa_per_kn", "not understood"),
        ("position_m,ordinate (MPa/ton)", "mpa_per_kn", "not understood"),
        ("position_m,mpa_per_ton", "mpa_per_kn", "not understood"),
        ("position_m,girder_per_ton", "girder_per_ton", "not understood"),
        ("position_m,G1 MPa/ton", "G1 MPa/ton", "not understood"),
        ("position_m,M (kNm)", "M (kNm)", "not understood"),
        ("position_m,knm_per_kn", "knm_per_kn", "not understood"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(folder, header, column, cause):
    folder.write("a.csv", [header, "0,0", "4,2", "8,0"])
    with pytest.raises(ValueError, match=rf"a\.csv: .*({cause})"):
        read_line(folder.folder, "a.csv", column)


@pytest.mark.parametrize(
    ("header", "mpa", "cycles"),
    [
        ("range_mpa,cycles", 1, 1),
        ("Range (N/mm²),Count [-]", 1, 1),
        ("range_ksi,cycles (millions)", KSI, 1e6),
        ("range [kN/cm²],cycles_thousands", 10, 1e3),
        ("range (psi),cycles (1000)", KSI / 1000, 1e3),
        ("range,cycles x 10^6", 1, 1e6),
        ("range,n (10⁶ cycles)", 1, 1e6),
        ("range,cycles [Mio.]", 1, 1e6),
        ("range,cycles (in thousands)", 1, 1e3),
        ("range,cycles\nksi,millions", KSI, 1e6),
    ],
)
def test_a_spectrum_is_read_in_the_units_that_it_states(folder, header, mpa, cycles):
    ranges, counts = read_columns(folder.write("a.csv", [header, "8,3"]), RANGES, CYCLES)
    assert (*ranges, *counts) == approx((8 * mpa, 3 * cycles))


@pytest.mark.parametrize(
    "header",
    ["range_knm,cycles", "range (µm/m),cycles", "range,cycles (per day)", "range,n (2020)"],
)
def test_a_spectrum_of_something_else_is_refused(folder, header):
    with pytest.raises(UnreadableError, match="is not understood; expected one such as"):
        read_columns(folder.write("a.csv", [header, "8,3"]), RANGES, CYCLES)


def line_in(folder, **keys):
    line = {"shape": "table", "file": "a.csv", **keys}
    folder.set_fleet(fleet(detail={"influence": line}))
    return Workspace.open(folder.folder).fleet.bridges[0].details[0].influence


def test_a_line_in_mm_is_the_line_in_m(folder, shared):
    folder.write("a.csv", ["position_m,mpa_per_kn", "0,0", "4.25,0.106", "8.5,0"])
    in_metres = line_in(folder)
    shutil.copy(shared / "cases/fleet/f03_line_in_mm.csv", folder.folder / "a.csv")
    assert line_in(folder) == in_metres


def test_millimetres_under_a_heading_in_metres_are_a_fault(folder):
    folder.write("a.csv", ["position_m,mpa_per_kn", "0,0", "4250,0.106", "8500,0"])
    with pytest.raises(FleetError, match=r"influence\.file: .*head them position_mm in a\.csv"):
        line_in(folder)


def test_the_advice_on_a_lines_decimal_mark_can_be_followed(folder, shared):
    shutil.copy(shared / "cases/fleet/f07_line_ambiguous_comma.csv", folder.folder / "a.csv")
    with pytest.raises(FleetError, match="add decimal: point or decimal: comma beside file"):
        line_in(folder)
    assert line_in(folder, decimal="comma").mpa_per_kn == (0, 1.125, 0)
    with pytest.raises(FleetError, match="decimal is point or comma, not 'dot'"):
        line_in(folder, decimal="dot")


def damage_of(folder, path, *options):
    output = folder.call("calc", "damage", path, "--category", 71, "--json", *options)[0]
    return json.loads(output)["damage"]


def test_the_advice_on_a_spectrums_decimal_mark_can_be_followed(folder, shared):
    path = shared / "cases/fleet/p01_spectrum_ambiguous.csv"
    errors = folder.call("calc", "damage", path, "--category", 71, code=1)[1]
    assert "add --decimal point or --decimal comma" in errors
    assert damage_of(folder, path, "--decimal", "comma") == approx(DAMAGE)
    assert damage_of(folder, path, "--decimal", "point") == approx(DAMAGE / 1000)


def test_cycles_in_millions(folder, shared):
    assert damage_of(folder, shared / "cases/fleet/p02_spectrum_millions.csv") == approx(DAMAGE)


def test_a_method_takes_a_line_with_units_and_a_decimal_comma(folder):
    def lm71(lines, *options):
        arguments = ["--influence", folder.write("a.csv", lines), "--length-m", 8, "--json"]
        return json.loads(folder.call("calc", "lm71", *arguments, *options)[0])

    plain = lm71(["position_m,mpa_per_kn", "0,0", "4,0.125", "8,0"])
    other = ["position (mm);MPa/MN", "0;0", "4.000;125", "8.000;0"]
    assert lm71(other, "--decimal", "comma") == plain


def test_a_train_may_be_in_tonnes(folder):
    train = one_train(str(folder.write("a.csv", ["position_cm,load_t", "0,20", "180,22.5"])))
    assert (*train.axles_kn, *train.spacings_m) == approx((20 * G, 22.5 * G, 1.8))
