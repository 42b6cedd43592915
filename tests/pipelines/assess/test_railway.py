"""Consists, tonnes, trains that meet, and the code checks of a railway detail."""

import pytest

from spanlife import lm71
from tests.support.site import SHORT_SPAN, approx, fleet

RIVETS = {"curve": "riveted", "category": 85}
# LM71 gives 1251.2 kNm, and so 60 MPa.
GIRDER = {"shape": "simple_span_moment", "span_m": 8, "section_modulus_m3": 1251.2e-3 / 60}
STANDARD = {"from": "1951-04-01", "mix": "standard", "million_tonnes_per_year": 10}
TRACKS = {"1": {}, "2": {"reversed": True}}


def checks(site, *kinds, bridge=None, **detail):
    bridge = {"carries": "rail", "opened": "1951-04-01", "reference": [STANDARD], **(bridge or {})}
    own = {"resistance": RIVETS, "gamma_mf": 1.1, "influence": GIRDER, "dynamic_factor": "en1991-2"}
    site.set_fleet(fleet(*kinds, bridge=bridge, detail=own | detail))
    site.run()
    return {row.method: row for row in site.rows("SELECT * FROM code_checks")}


def counts(site, rows):
    days = (f"2024-03-{day:02}" for day in range(1, 11))
    site.write(
        "counts/a.csv",
        ["date,track,train,count", *(f"{day},{row}" for day in days for row in rows)],
    )


def test_format_1_stands_beside_the_monitored_life(site):
    found = checks(site)
    first = found["onr_1"]
    assert (first.reference_range_mpa, first.phi2, first.lambda1) == approx(
        (60, 1.368, 0.92), rel=2e-4
    )
    assert (first.damage_100_years, first.code_remaining_years) == approx((0.3563, 207.7), rel=3e-4)
    assert found["lm71"].utilisation == approx(0.3563**0.2, rel=1e-4)
    # With λ₁ of its own trains on its own slope, the format is Miner's sum again.
    assert found["onr_1_own_trains"].code_remaining_years == approx(first.remaining_years, rel=1e-4)
    output = site.call("explain", "d")[0]
    assert all(words in output for words in ("ONR 24008, format 1", "207.7", "scaled to 10 Mt"))


def test_lambda_1_and_the_tonnes_come_from_the_counts(site):
    counts(site, ["1,en-type-5,4"])
    found = checks(
        site,
        "train_counts",
        resistance={"curve": "en1993-1-9", "category": 71},
        influence=GIRDER | {"span_m": 10},
    )
    assert found["onr_1"].million_tonnes_per_year == approx(4 * 365.25 * 2160 / 1e6)
    assert found["onr_1_own_trains"].lambda1 == approx(0.66, abs=0.015)
    assert "counted trains" in found["onr_1_own_trains"].notes[0]


def test_format_2_with_a_local_action_and_two_tracks(site):
    local = {"influence": SHORT_SPAN | {"peak_mpa_per_kn": 0.04}, "lambda1_old": 1.2}
    both = {"influence": GIRDER, "second_track": 1, "lambda1_old": 0.8}
    past = {"million_tonnes_per_year": 25, "lambda3": 0.9}
    found = checks(site, code_check={"actions": [both, local], "past": past})["onr_2"]
    ranges = [120 * lm71.phi_2(8) * (0.12 + 0.88 / 16) ** 0.2, 125.8 * 0.08 * 1.67]
    now, then = (
        sum((1.1 * a * b / 85) ** 5 for a, b in zip(ranges, own, strict=True))
        for own in ((0.92, 1.46), (0.72, 1.08))
    )
    assert (found.damage_100_years, found.damage_1996) == approx((0.4 * now, then), rel=1e-3)
    assert found.code_remaining_years == approx((1 - then) / (0.004 * now) - 28.25, rel=2e-3)


@pytest.mark.parametrize(
    ("bridge", "detail", "words"),
    [
        ({"reference": []}, {}, "it needs trains"),
        ({}, {"influence": GIRDER | {"span_m": 120, "section_modulus_m3": 2}}, "0.5 to 100 m"),
        (
            {},
            {"history": [{"date": "2000-01-01", "event": "strengthening", "stress_factor": 0.8}]},
            "has been changed",
        ),
    ],
)
def test_where_onr_does_not_apply_it_gives_no_life(site, bridge, detail, words):
    found = checks(site, bridge=bridge, **detail).values()
    assert {row.code_remaining_years for row in found} == {None}
    assert any(words in note for row in found for note in row.notes)


def test_a_consist_and_an_edit_of_its_wagon(site):
    def rate(load):
        own = fleet(
            bridge={
                "carries": "rail",
                "reference": [{"from": "2000-01-01", "trains_per_day": {"goods": 2}}],
            }
        )
        own["rolling_stock"] = {
            "engine": {"axles_kn": [200, 200], "spacings_m": [5], "overhangs_m": [2, 2]},
            "flat wagon": {"axles_kn": [load], "overhangs_m": [3, 3]},
        }
        own["trains"] = {"goods": {"consist": ["engine", "20 x flat wagon"]}}
        site.set_fleet(own)
        site.run()
        return site.status.damage_per_year

    assert [rate(100), rate(200)] == approx([2 * 365.25 * (2 + n) * 5e-7 for n in (20 / 8, 20)])


@pytest.mark.parametrize("kinds", [(), ("train_counts",)], ids=["reference", "counted"])
def test_a_share_of_trains_meets(site, kinds):
    """Each train is a steady load, so one that meets another makes one cycle of their sum."""
    counts(site, ["1,long,50", "2,long,50"])
    periods = [{"from": "2000-01-01", "trains_per_day": {"long": 50}, "track": n} for n in TRACKS]
    line = {"shape": "simple_span_moment", "span_m": 10, "peak_mpa_per_kn": 1}
    detail = {"influence": line, "lane_factors": {"1": 1, "2": 0.5}, "resistance": RIVETS}
    own = fleet(
        *kinds,
        bridge={"carries": "rail", "tracks": TRACKS, "reference": periods, "meeting_percent": 20},
        detail=detail,
    )
    own["trains"] = {"long": {"axles_kn": [10] * 400, "spacings_m": [1] * 399, "speed_kmh": 80}}
    site.set_fleet(own)
    site.run()
    each = (0.2 * 75**5 + 0.8 * (50**5 + 25**5)) / (2e6 * 85**5)
    assert (site.status.rate_basis, site.status.damage_per_year) == (
        "records" if kinds else "reference",
        approx(50 * 365.25 * each, rel=2e-3),
    )
    assert site.assumes("20 % of counted and reference trains meet")
