"""The example fleets, from the command line. Their answers come from separate code."""

import json

from tests.support.folders import EXAMPLES
from tests.support.site import approx


def copy(site, folder, *records):
    site.write("fleet.yaml", (folder / "fleet.yaml").read_bytes())
    for path in (*folder.glob("inbox/*"), *records):
        site.write(f"inbox/{path.name}", path.read_bytes())


def test_rail(embedded_site):
    site = embedded_site
    copy(site, EXAMPLES / "rail")
    answers = {
        "2010-01-01": {
            "stringer": (0.30227, 0.0037784, 184.66),
            "girder": (0.13141, 0.0016426, 528.80),
        },
        "2011-01-01": {
            "stringer": (0.30605, 0.0037784, 183.66),
            "girder": (0.13226, 0.00085207, 1018.4),
        },
    }
    for as_of, details in answers.items():
        site.command("run", "--as-of", as_of)
        status = json.loads(site.call("status", "--json")[0])
        assert [(row["detail"], row["as_of"]) for row in status] == [
            (name, as_of) for name in details
        ]
        assert "doubtful" not in [row["confidence"] for row in status]
        for row in status:
            found = (row["damage"], row["damage_per_year"], row["remaining_years"])
            assert found == approx(details[row["detail"]], rel=0.003)
    rows = site.sql("SELECT source, damage FROM results.damage_by_source WHERE detail = 'girder'")
    expected = {"reference": 0.13141, "train_counts": 0.00085149}
    assert {row["source"]: row["damage"] for row in rows} == approx(expected, rel=0.003)
    assert "= 528.8 years" in site.call("explain", "girder", "--as-of", "2010-01-01")[0]
    latest = site.call("explain", "riveted-1930/girder")[0]
    # Unterweger's 50 and 25 MPa, times 1.44.
    for words in ("1 × 72, 1 × 36", "(85 / Δσ)^5", "0.0008515", "= 1,018.4 years"):
        assert words in latest


def test_strain(site, shared):
    copy(site, shared / "examples/strain", shared / "data/strain/bdi-sts/waterloo_R23_data.csv")
    site.call("run")
    seen = site.observed("strain")
    assert (seen.max_range_mpa, seen.damage) == approx((28.337, 2.1933e-8), rel=0.002)
    assert site.rows("TABLE quality_findings") == []
    assert seen.covered_hours > 0
    assert (site.status.status, site.status.remaining_years) == ("insufficient data", None)
    assert "insufficient data" in site.call("status")[0]
    assert "insufficient data" in site.call("explain", "flange")[0]


def test_wim(site, shared):
    copy(
        site,
        shared / "examples/wim",
        *(shared / f"data/traffic/road/tkb/tkb_wim-04dec30-{h:02}00.csv" for h in range(9, 14)),
    )
    site.call("run")
    totals = """SELECT sum(records) AS read, sum(accepted) AS kept, sum(quarantined) AS bad
                FROM results.ingested_files"""
    assert site.sql(totals) == [{"read": 22_835, "kept": 22_802, "bad": 33}]
    seen = {
        row["detail"]: (row["damage"], row["max_range_mpa"])
        for row in site.sql("TABLE results.observed_damage")
    }
    assert [row.covered_hours for row in site.rows("TABLE observed_damage")] == approx(
        [5, 5], abs=0.002
    )
    assert seen["cross-girder"] == approx((5.7500e-4, 105.12), rel=0.002)
    assert seen["girder"] == approx((5.297e-5, 83.22), rel=0.03)
