"""`spanlife calc`, in this process: one test goes through the installed command."""

import json

import pytest
from typer.testing import CliRunner

from service.cli import app
from service.errors import CommandError, UsageError
from tests.support.site import Site, approx
from tests.support.specimens import SERIES


@pytest.fixture
def calc(tmp_path):
    def result(method, *options, lines=None):
        file = [str(Site(tmp_path, None).write("a.csv", lines))] if lines else []
        arguments = ["calc", method, *file, *map(str, options), "--json"]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    return result


def series(name, *more):
    return ["range_mpa,cycles,run_out", *(f"{r},{n},false" for r, n in SERIES[name]), *more]


def test_a_series_through_the_installed_command_with_its_plot(tmp_path):
    site = Site(tmp_path, None)
    site.write("$x^$.csv", series("C", "190,5000100,true"))
    output, _ = site.command(
        "calc", "test-series", "$x^$.csv", "--slope", 5, "--plot", "c.svg", "--json"
    )
    found = json.loads(output)
    assert (found["category_mpa"], found["failures"], found["run_outs"]) == (
        approx(174.85, abs=0.005),
        4,
        1,
    )
    picture = (tmp_path / "c.svg").read_text()
    assert all(words in picture for words in ("run-out (1)", "95 % survival: 174.9", "$x^$.csv"))


def test_a_series_as_a_laboratory_saves_it(calc):
    rows = [f"{r};{n};nein;x".replace(".", ",") for r, n in SERIES["A"]]
    found = calc(
        "test-series",
        lines=["Versuch T2", "Range [MPa];Cycles;Run-out;Include", *rows, "250;900;;0"],
    )
    assert (found["slope"], found["category_mpa"], found["left_out"]) == approx(
        (4.35, 143.02, 1), abs=0.005
    )
    assert found["ladder_category_mpa"] == 140


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (series("B", "115,,0"), "line 7 has no number from 1 up under 'cycles'"),
        (series("B", "115,5e6,perhaps"), "line 7 has no yes or no"),
        (series("B", "-115,5e6,0"), "line 7"),
        (["range_mpa,cycles,run_out", "100,5e6,1"], "at least one failure"),
        (["range [µm/m],cycles", "100,5e6"], "is not understood"),
        (["amplitude_mpa,cycles", "100,5e6"], "no column 'range_mpa'"),
    ],
)
def test_a_bad_series_is_refused(calc, lines, cause):
    with pytest.raises(CommandError, match=rf"a\.csv: .*{cause}"):
        calc("test-series", lines=lines)


def test_hfmi(calc):
    stiffener = ["--detail", "transverse_stiffener", "--length-mm", 50, "--yield-mpa", 355]
    found = calc("hfmi", *stiffener, "--ratio", 0.3)
    assert (found["category_mpa"], found["ladder_category_mpa"]) == (approx(115), 112)
    found = calc("hfmi", "--method", "iiw", "--category", 80, "--yield-mpa", 355, "--ratio", 0.1)
    assert (found["category_mpa"], found["crossover_mpa"]) == approx((140, 324.1), abs=0.05)
    assert calc("hfmi", *stiffener, "--ratio", 0.6)["category_mpa"] is None
    with pytest.raises(UsageError, match="web_bending no credit"):
        calc("hfmi", "--detail", "web_bending", "--thickness-mm", 20, *stiffener[4:], "--ratio", 0)


def test_damage_and_life_of_unterwegers_stringer(calc):
    lines = ["range_mpa,cycles", f"{50 * 1.49},{40 * 365}"]
    found = calc(
        "damage", "--curve", "riveted", "--category", 85, "--prior-damage", 0.3021, lines=lines
    )
    assert (80 * found["damage"], found["remaining_years"]) == approx((0.3021, 184.8), rel=3e-4)
    found = calc("damage", "--detail", "parent_material", "--years", 2, lines=lines)
    assert (found["below_fatigue_limit"], found["damage_per_year"]) == (
        True,
        approx(7300 / 5e6 / (117.889 / 74.5) ** 5, rel=1e-5),
    )
    with pytest.raises(UsageError, match="--miner: this curve takes no such option"):
        calc("damage", "--category", 85, "--slope", 4, "--miner", "haibach", lines=lines)


def test_utilisation_and_the_catalogue(calc):
    shear = ["--shear-range-mpa", 40, "--shear-category", 108]
    found = calc("utilisation", "--range-mpa", 75.9, "--category", 112, "--gamma-mf", 1.35, *shear)
    assert (found["utilisation"], found["interaction"]) == approx(
        (0.915, 0.915**3 + 0.5**5), abs=5e-4
    )
    assert {row["detail"]: row["category_mpa"] for row in calc("catalogue")}["web_bending"] == 90
