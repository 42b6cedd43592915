"""Measured against simulated: comparison, calibration, and the life with its uncertainty."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from tests.support.site import WIM_HEADER, approx, fleet, stamps

ONE = 5e-7
RAIL = {"carries": "rail", "reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 10}}]}
REFERENCE_YEARS = (date(2024, 3, 1) - date(2000, 1, 1)).days / 365.25


def record(site, factors, gauge_hours=24, error=0.0):
    """Simulated days of 72 axles. The gauge sees each at its day's factor, for some hours."""
    random, vehicles, rows = np.random.default_rng(2), [], []
    for number, factor in enumerate(factors):
        start = f"{date(2024, 3, 1) + timedelta(number)}"
        loads = random.uniform(100, 200, 72).round()
        vehicles += [
            f"{t},1,72,{load}"
            for t, load in zip(stamps(f"{start} 00:10", 72, 1200), loads, strict=True)
        ]
        seen = np.column_stack(
            [0 * loads, factor * loads / 2 * random.normal(1, error, 72)]
        ).ravel()
        rows += [
            f"{t},{v:.4f}" for t, v in zip(stamps(start, 6 * gauge_hours, 600), seen, strict=False)
        ]
    site.write("wim/a.csv", [WIM_HEADER, *vehicles])
    site.write("strain/a.csv", ["time,g", *rows])
    return vehicles


def assess(site, *others, as_of="2024-05-01", **detail):
    layout = fleet("strain", "wim", bridge=RAIL, detail=detail)
    [own] = layout["bridges"][0]["details"]
    plain = {key: own[key] for key in ("resistance", "gamma_mf", "influence", "dynamic_factor")}
    layout["bridges"][0]["details"] += [plain | other for other in others]
    site.set_fleet(layout)
    site.run(as_of)
    return {(r.detail, r.source): r.damage for r in site.rows("TABLE damage_by_source")}


@pytest.mark.parametrize("gauge_hours", [24, 3])
def test_a_known_factor_is_recovered_and_corrects_only_the_modelled_parts(site, gauge_hours):
    record(site, [0.8] * 10, gauge_hours, error=0.03)
    before, seen = assess(site), site.observed("wim")
    [found] = site.rows("TABLE calibrations")
    assert found.low < 0.8 < found.high
    assert (found.factor, found.source, found.applied) == (approx(0.8, rel=0.015), "wim", None)
    after = assess(site, {"id": "lent", "calibrate_from": "d"}, {"id": "other"}, calibrate=True)
    applied = site.value("SELECT applied FROM calibrations WHERE detail = 'd'")
    assert applied == round(found.factor, 3)
    assert after["d", "strain"] == before["d", "strain"]
    for part in ("reference", "wim") if gauge_hours == 3 else ("reference",):
        assert after["d", part] == approx(before["d", part] * applied**3)
    assert after["lent", "wim"] == approx(after["other", "wim"] * applied**3)
    assert (
        site.value("SELECT damage FROM observed_damage WHERE detail = 'd' AND source = 'wim'")
        == seen.damage
    )


def test_the_interval_narrows_as_the_record_grows_and_a_borrower_follows(site):
    record(site, [0.8] * 24, error=0.1)
    widths, lent = [], []
    for as_of in ("2024-03-03", "2024-03-07", "2024-03-25"):
        assess(site, {"id": "lent", "calibrate_from": "d"}, as_of=as_of, calibrate=True)
        widths.append(site.value("SELECT high - low FROM calibrations WHERE detail = 'd'"))
        lent.append(
            site.value("SELECT calibration_factor FROM detail_status WHERE detail = 'lent'")
        )
    assert (widths[0], lent[0]) == (None, None)
    assert widths[2] < widths[1] / 1.5
    assert lent[2] == approx(0.8 * (1 + 10 * 0.1**2) ** 0.2, rel=0.015)


def test_a_gauge_that_drops_as_beside_a_crack_warns_and_earns_nothing(site):
    record(site, [1.0] * 14 + [0.9] * 7, error=0.02)
    assess(site, calibrate=True)
    [found] = site.rows("TABLE calibrations")
    assert (found.drifts, found.drift_percent) == (True, approx(-10, abs=1))
    assert found.applied == approx(1, abs=0.01)
    assert "A growing crack does that" in site.warnings["sensor_drift"]
    assert "its gauge has drifted by" in site.call("status")[0]
    assert site.value("SELECT state FROM alerts WHERE kind = 'drift'") == "open"
    strengthened = {"date": "2024-03-15", "event": "strengthening", "stress_factor": 0.9}
    assess(site, calibrate=True, history=[strengthened])
    assert site.rows("SELECT drifts, factor FROM calibrations") == [(False, approx(1, abs=0.01))]
    assert site.value("SELECT state FROM alerts WHERE kind = 'drift'") == "closed"


def test_a_factor_that_can_only_be_a_mistake_is_not_applied(site):
    record(site, [0.1] * 5)
    by_source = assess(site, as_of="2024-03-06", calibrate=True)
    assert ("d", "strain") not in by_source
    assert by_source["d", "reference"] == approx(REFERENCE_YEARS * 3652.5 * ONE)
    assert site.assumes("too far off")


def counted(site, per_day, detail=None, **top):
    rows = [f"{date(2024, 3, 1) + timedelta(n)},unit,{count}" for n, count in enumerate(per_day)]
    site.write("counts/a.csv", ["date,train,count", *rows])
    site.set_fleet(fleet("train_counts", bridge=RAIL, detail=detail) | top)
    site.run(str(date(2024, 3, 1) + timedelta(len(per_day))))
    return site.status


def test_counted_trains_calibrate_too(site):
    site.write(
        "counts/a.csv", ["date,train,count", *(f"2024-03-0{day},unit,12" for day in range(1, 6))]
    )
    site.write(
        "strain/a.csv",
        [
            "time,g",
            *(f"{t},{110 * (n % 2)}" for n, t in enumerate(stamps("2024-03-01", 121, 3600))),
        ],
    )
    site.set_fleet(fleet("strain", "train_counts", bridge=RAIL, detail={"calibrate": True}))
    site.run()
    # Each day alone ends on half a cycle.
    assert site.status.calibration_factor == approx(1.1 * (11.5 / 12) ** 0.2, abs=0.001)


def test_records_against_the_reference(site):
    counted(site, [80] * 7)
    [found] = site.rows("TABLE reference_comparison")
    assert (found.source, found.damage_ratio, found.range_ratio) == (
        "train_counts",
        approx(8),
        approx(2),
    )
    assert found.reference_range_mpa == approx(100 * (3652.5 / 2e6) ** (1 / 3))
    bands = site.rows(
        "SELECT source, to_mpa > 99.9, cycles_per_year FROM compared_spectra ORDER BY 1"
    )
    assert bands == [("reference", True, approx(3652.5)), ("train_counts", True, approx(29_220))]
    assert "may be understated" in site.warnings["reference_disagrees"]


EXACT = {"reference_cov": 0, "growth_sd_percent": 0}


@pytest.mark.parametrize("gamma_mf", [1.0, 1.35])
def test_the_probabilistic_life_is_the_lognormal_one_whatever_the_partial_factor(site, gamma_mf):
    found = counted(site, [100] * 7, {"gamma_mf": gamma_mf}, uncertainty=EXACT)
    so_far, rate = (REFERENCE_YEARS * 3652.5 + 700) * ONE, 36_525 * ONE
    sigma = math.sqrt((0.2 * math.log(10)) ** 2 + math.log(1.09) + 9 * math.log(1.01))
    limit = stats.lognorm(sigma, scale=10 ** (1.6448536 * 0.2))
    lives = (limit.ppf([0.05, 0.5, 0.95]) - so_far) / rate
    assert [found.life_5_years, found.life_50_years, found.life_95_years] == approx(
        lives, rel=0.005
    )
    assert found.target_year == int(2024.18 + (limit.ppf(stats.norm.cdf(-2.3)) - so_far) / rate)
    for row in site.rows("SELECT * FROM reliability WHERE years_ahead IN (10, 50, 100)"):
        failed = limit.cdf(so_far + rate * row.years_ahead)
        assert row.reliability_index == approx(-stats.norm.ppf(failed), abs=0.02)
        assert row.failure_probability == approx(stats.norm.cdf(-row.reliability_index))
    assert site.assumes(
        "assumed or unchecked: sn_log10_sd, miner_cov, model_cov, gauge_cov, target_index"
    )


def test_a_short_uneven_record_widens_the_life_and_whole_weeks_do_not(new_site):
    spans = []
    for per_day in ([100] * 7, [700] + [0] * 6, ([700] + [0] * 6) * 8):
        with new_site() as site:
            found = counted(site, per_day, uncertainty=EXACT)
            spans.append((found.life_95_years or 1e4) / found.life_5_years)
    assert spans[1] > 2 * spans[0]
    assert spans[2] == approx(spans[0], rel=0.01)


def growth_years(from_mm, to_mm, cycles_per_year):
    per_year = 5.21e-13 * (1.12 * 100 * math.sqrt(math.pi)) ** 3 * cycles_per_year
    return 2 * (from_mm**-0.5 - to_mm**-0.5) / per_year


def test_a_used_up_life_gets_an_inspection_interval_from_its_own_spectrum(site):
    assert counted(site, [100] * 7).inspection_interval_years is None
    used_up = {"prior_damage": {"damage": 1.2, "until": "2020-01-01"}, "gamma_mf": 1.35}
    found = counted(site, [100] * 7, used_up)
    assert found.inspection_interval_years == approx(growth_years(5, 25, 36_525) / 2, rel=1e-5)
    assert found.next_inspection_on == found.as_of
    assert site.assumes("assumed values of detectable_mm, critical_mm")
    sizes = {"detectable_mm": 2, "critical_mm": 40, "inspections": 3}
    for finding, size in (({"finding": "no_crack"}, 2), ({"finding": "crack", "crack_mm": 12}, 12)):
        history = [{"date": "2023-01-01", "event": "inspection", **finding}]
        found = counted(site, [100] * 7, used_up | {"crack_growth": sizes, "history": history})
        years = growth_years(size, 40, 36_525) / 3
        assert found.inspection_interval_years == approx(years, rel=1e-5)
        assert found.next_inspection_on == date(2023, 1, 1) + timedelta(years * 365.25)
    assert f"the interval is {years:.3g} years" in site.call("explain", "d")[0]
