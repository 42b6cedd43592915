"""The check with FLM3 beside the monitored result, and details of orthotropic decks."""

import pytest

from tests.support.site import WIM_HEADER, approx, fleet, stamps

FLM4 = {"from": "2000-01-01", "model": "flm4", "mix": "long_distance", "lorries_per_year": 1e6}
SS50 = {"shape": "simple_span_moment", "span_m": 50, "section_modulus_m3": 0.1}
LANES = {"slow": {"lane": 1}, "fast": {"lane": 2}}
EUROCODE = {"curve": "en1993-1-9", "category": 80}
# Each axle alone makes one cycle of its load times its wheel's peak.
PEAKS = "position_m,a,b,c,f,half\n0,0,0,0,0,0\n0.5,1,0.5,0.8,0.6,0.25\n1,0,0,0,0,0\n"
DECK = {
    "shape": "deck_lines",
    "file": "deck.csv",
    "wheels": {"A": "a", "B": "b", "C": "c", "F": "f"},
}


def check(site, *periods, kinds=(), **detail):
    site.write("deck.csv", PEAKS)
    own = {"resistance": EUROCODE, "influence": SS50} | detail
    site.set_fleet(fleet(*kinds, bridge={"lanes": LANES, "reference": periods}, detail=own))
    site.run()
    [row] = site.rows("SELECT * FROM code_checks")
    return row


def test_the_check_takes_its_traffic_from_the_reference(site):
    fast = FLM4 | {"lane": "fast", "lorries_per_year": 1e5}
    found = check(
        site,
        FLM4,
        fast,
        lane_factors={"slow": 0.589, "fast": 0.482},
        gamma_mf=1.15,
        dynamic_factor=1.3,
    )
    fourth = (1 + 0.1 * (0.482 / 0.589) ** 5) ** 0.2
    assert (found.reference_range_mpa, found.mean_weight_kn) == approx((30.25, 445.40), rel=2e-4)
    assert (found.lambda1, found.lambda2, found.lambda3, found.lambda4) == approx(
        (2.15, 1.0659, 1, fourth), rel=1e-4
    )
    assert (found.lambda_total, found.utilisation) == approx((2.0, 60.5 * 1.15 / 80), rel=2e-4)
    assert found.monitored_utilisation == approx((100 * site.status.damage_per_year) ** (1 / 3))
    assert found.calibrated_lambda1 * 30.25 * 1.0659 * fourth == approx(
        found.monitored_range_mpa, rel=2e-4
    )
    output = site.call("explain", "d")[0]
    assert all(
        words in output for words in ("λ_max = 2.000", "utilisation of 0.87", "the critical length")
    )


def test_stated_traffic_and_length_take_their_place(site):
    stated = {"lorries_per_year": {"slow": 5e5}, "mean_weight_kn": 240, "design_life_years": 50}
    found = check(
        site, code_check=stated | {"critical_length_m": 30, "region": "support"}, joint_distance_m=0
    )
    assert found.equivalent_range_mpa == approx(1.7 * 0.5 * 0.5**0.2 * 1.3 * 51.36)
    assert found.monitored_range_mpa is None


@pytest.mark.parametrize(
    ("periods", "detail", "words"),
    [
        ([FLM4], {"influence": SS50 | {"span_m": 6}}, "from 10 to 80 m, not for 6 m"),
        ([], {}, "it needs lorries"),
        ([FLM4], {"influence": DECK}, "or deck, under code_check"),
        ([FLM4], {"influence": DECK | {"wheels": {"A": "a", "B": "b", "C": "c"}}}, "its own wheel"),
    ],
)
def test_outside_its_range_there_is_a_reason_and_no_figure(site, periods, detail, words):
    found = check(site, *periods, **detail)
    assert (found.utilisation, found.lambda1, words in found.notes[0]) == (None, None, True)


def test_flm4_mod_on_a_deck_with_its_preset(site):
    cubic = {"curve": "single_slope", "category": 100, "slope": 3}
    found = check(
        site,
        FLM4 | {"model": "flm4_mod"},
        influence=DECK,
        resistance=cubic,
        code_check={"deck": "d1_closed"},
    )
    assert found.equivalent_range_mpa == approx(6.0 * 0.7834 * 72, rel=1e-3)
    assert (found.lambda_max, found.lambda4) == (None, 1)
    lorries = {
        0.2: [49.7, 92.3 / 2],
        0.05: [61.6, 105.7 / 2, 105.7 / 2],
        0.5: [51.4, 110.2 / 2, *[66.1 * 0.8] * 3],
        0.15: [52.1, 104.1 / 2, 66.9 / 2, 66.9 / 2],
        0.1: [49.9, 92.7 / 2, 64.2 * 0.8, 57.1 * 0.8, 57.1 * 0.8],
    }
    cubes = sum(share * size**3 for share, sizes in lorries.items() for size in sizes)
    assert site.status.damage_per_year == approx(1e6 * cubes / 2e12)


@pytest.mark.parametrize(("dynamic", "factor"), [(1, 1), ("deck_ribs", 1 + 0.5 / 2**0.5)])
def test_weighed_and_simulated_lorries_scatter_over_a_deck(site, dynamic, factor):
    times = stamps("2024-03-01 00:00:00", 8 * 144, 600)
    site.write("wim/a.csv", [WIM_HEADER, *(f"{time},1,72,60,4,100" for time in times)])
    deck = DECK | {"wheels": DECK["wheels"] | {"B": ["half", "half", "b", "half", "half"]}}
    cubic = {"curve": "single_slope", "category": 100, "slope": 3}
    fitted = {"from": "2000-01-01", "model": "fitted", "station": "wim", "days": 200}
    check(
        site,
        fitted,
        kinds=["wim"],
        influence=deck,
        resistance=cubic,
        dynamic_factor=dynamic,
        lane_factors={"slow": 1},
    )
    each = factor**3 * (60**3 + 0.5 * 50**3 + 0.5 * 25**3) / 2e12
    assert site.observed("wim").damage == approx(len(times) * each, rel=1e-5)
    assert site.value("SELECT reference_damage_per_year FROM reference_comparison") == approx(
        144 * 365.25 * each, rel=0.005
    )
    assert site.assumes("Wheels are assumed")
    assert site.assumes("lateral scatter")


def test_a_deck_from_its_influence_surface(site):
    points = (f"{x},{y},{int(x == y == 0)}" for x in (-0.5, 0, 0.5) for y in (-0.5, 0, 0.5))
    site.write("surface.csv", ["position_m,across_m,mpa_per_kn", *points])
    surface = {"shape": "deck_surface", "file": "surface.csv", "centre_m": 1, "surfacing_mm": 70}
    found = check(site, FLM4, influence=surface, code_check={"deck": "d2_open_2m"})
    assert found.reference_range_mpa == approx(120 * (1 - 540 / 2000) ** 2 / 2)
    assert "deck_surface" in site.call("explain", "d")[0]


def test_a_dynamic_factor_by_length(site):
    plain = check(site, FLM4, resistance={"curve": "riveted", "category": 80}).monitored_range_mpa
    found = check(
        site, FLM4, resistance={"curve": "riveted", "category": 80}, dynamic_factor="steel"
    )
    assert found.monitored_range_mpa == approx(1.25 * plain)
