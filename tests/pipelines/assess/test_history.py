"""The ledger applies the curve and the stresses in force at each time.

The reference is ten axles a day, each one cycle from 0 to 100 MPa.
"""

from datetime import date

import numpy as np
import pytest

from tests.support.site import SHORT_SPAN, approx, fleet, strain_file

REFERENCE = {
    "carries": "rail",
    "reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 10}}],
}
CUBIC = 1 / 2e6
AS_WELDED = 1 / (2e6 * 0.8**3)
WELD = {
    "resistance": {"curve": "en1993-1-9", "detail": "transverse_stiffener", "length_mm": 40},
    "yield_mpa": 355,
    "permanent_mpa": 25,  # R = 0.2
}
TREATED = 1 / (5e6 * (0.8325532 * 127.5 / 100) ** 9)
TREATMENT = {"date": "2012-01-01", "event": "treatment", "method": "dast-026"}
SOUND = {"date": "2011-12-01", "event": "inspection", "finding": "no_crack"}


def cycles(start, end="2024-04-01"):
    return 10 * (date.fromisoformat(end) - date.fromisoformat(start)).days


def assess(site, *history, kinds=(), as_of="2024-04-01", **detail):
    own = {"influence": SHORT_SPAN, "dynamic_factor": 1, "history": history, **detail}
    site.set_fleet(fleet(*kinds, bridge=REFERENCE, detail=own))
    site.run(as_of)
    status = site.status
    assert status.damage == approx(sum(site.by_source.values()), abs=1e-15)
    return status


def test_a_strengthening_scales_the_stresses_from_then_on(site):
    event = {"date": "2012-01-01", "event": "strengthening", "stress_factor": 0.5, "note": "Plates"}
    found = assess(site, event)
    assert found.damage == approx(
        (cycles("2000-01-01", "2012-01-01") + cycles("2012-01-01") / 8) * CUBIC
    )
    assert found.damage_per_year == approx(3652.5 * CUBIC / 8)
    assert site.rows("SELECT event, note FROM detail_events") == [("strengthening", "Plates")]
    assert assess(site, event, as_of="2010-01-01").damage_per_year == approx(3652.5 * CUBIC)
    assert site.assumes("1 event after this date")


def test_gauge_records_from_before_a_strengthening_are_scaled_for_the_forecast_alone(site):
    site.write("strain/a.csv", strain_file([0, 100] * 120 + [0, 50] * 24, "2024-03-01", 3600))
    found = assess(
        site,
        {"date": "2024-03-11", "event": "strengthening", "stress_factor": 0.5},
        kinds=["strain"],
    )
    # The step from the last old peak down to zero is the first half cycle of the new era.
    assert site.by_source["strain"] == approx((120 + 23.5 / 8) * CUBIC)
    # The twelve days begin on a Friday, so the week's first five days are there twice.
    days = np.array([11.5 / 8, *[12 / 8] * 9, 0.5 + 11.5 / 8, 12 / 8]) * CUBIC
    weekdays = [days[first::7].mean() for first in range(7)]
    assert found.damage_per_year == approx(np.mean(weekdays) * 365.25)
    assert site.by_source["estimated"] == approx(sum(weekdays[n % 7] for n in range(12, 31)))


def test_a_gap_before_a_change_is_filled_at_the_rate_of_its_own_era(site):
    rows = [f"2024-03-{day:02},unit,20" for day in (*range(1, 5), *range(21, 32))]
    site.write("counts/a.csv", ["date,train,count", *rows])
    assess(
        site,
        {"date": "2024-03-11", "event": "strengthening", "stress_factor": 0.5},
        kinds=["train_counts"],
    )
    days = dict(site.rows("SELECT extract(day FROM day)::int, damage FROM daily_damage"))
    assert [days[day] for day in (4, 10, 11, 21)] == approx([20 * CUBIC] * 2 + [2.5 * CUBIC] * 2)
    assert sum(days.values()) == approx(
        site.by_source["train_counts"] + site.by_source["estimated"]
    )


@pytest.mark.parametrize(
    ("event", "before", "after"),
    [
        ({"event": "replacement"}, 0, CUBIC),
        (
            {"event": "replacement", "resistance": {"curve": "riveted", "category": 50}},
            0,
            32 * CUBIC,
        ),
        ({"event": "repair"}, cycles("2000-01-01", "2012-01-01") * CUBIC, CUBIC),
        ({"event": "repair", "damage": 0.1}, 0.1, CUBIC),
        ({"event": "prior_damage", "damage": 0.4}, 0.4, CUBIC),
    ],
)
def test_events_that_state_the_damage_anew(site, event, before, after):
    assert assess(site, {"date": "2012-01-01", **event}).damage == approx(
        before + cycles("2012-01-01") * after
    )


def test_records_from_before_a_replacement_still_give_the_rate(site):
    site.write(
        "counts/a.csv", ["date,train,count", *(f"2024-03-{d:02},unit,30" for d in range(1, 21))]
    )
    found = assess(site, {"date": "2024-03-19", "event": "replacement"}, kinds=["train_counts"])
    assert (found.rate_basis, found.damage) == ("records", approx(13 * 30 * CUBIC))


@pytest.mark.parametrize(
    ("history", "detail", "credit_from", "words"),
    [
        ([SOUND, TREATMENT], {}, "2012-01-01", "Treated by dast-026."),
        ([TREATMENT | {"date": "1999-06-01"}], {}, "2000-01-01", "Treated by dast-026."),
        ([TREATMENT], {}, "2024-04-01", "no credit until an inspection"),
        ([SOUND | {"date": "2005-01-01"}, TREATMENT], {}, "2024-04-01", "until an inspection"),
        ([TREATMENT, SOUND | {"date": "2016-01-01"}], {}, "2016-01-01", "credit from then on"),
        ([SOUND, TREATMENT], {"permanent_mpa": None}, "2024-04-01", "R is unknown"),
        ([SOUND, TREATMENT], {"permanent_mpa": 150}, "2024-04-01", "Treated by dast-026."),
        (
            [SOUND, TREATMENT],
            {"permanent_mpa": 260},
            "2024-04-01",
            "by reference traffic, a stress of 360",
        ),
    ],
)
def test_when_a_treatment_earns_credit(site, history, detail, credit_from, words):
    found = assess(site, *history, **WELD | detail)
    expected = cycles("2000-01-01", credit_from) * AS_WELDED + cycles(credit_from) * TREATED
    assert found.damage == approx(expected, rel=1e-5)
    assert site.assumes(words)


@pytest.mark.parametrize(
    ("settings", "permanent", "per_cycle"),
    [
        ({"method": "iiw"}, 25, 1 / (2e6 * 1.25**5)),
        ({"knee": "none"}, 25, 1 / (2e6 * 1.275**5)),
        ({"knee": "none", "under_load": True}, 150, 1 / (2e6 * (140 + 20 / 11) ** 5 / 100**5)),
        ({"knee": "none", "mean_stress": "factor"}, 100, 1 / (2e6 * (140 / 150) ** 5)),
        ({"knee": "none", "mean_stress": "factor"}, 150, AS_WELDED),
        ({"method": "grinding"}, 25, 1 / (2e6 * 1.04**3)),
    ],
)
def test_kinds_of_treatment(site, settings, permanent, per_cycle):
    found = assess(site, SOUND, TREATMENT | settings, **WELD | {"permanent_mpa": permanent})
    assert found.damage_per_year == approx(3652.5 * per_cycle)


def test_a_measured_overload_ends_the_credit_from_its_day_until_the_next_treatment(site):
    def day(peak):
        # The gauge was zeroed elsewhere: it reads −70 MPa with no traffic.
        return [-70 + n % 2 / 10 for n in range(20)] + [-70, 30, -70, peak - 70]

    values = [value for number in range(1, 11) for value in day(340 if number == 4 else 0.5)]
    site.write("strain/a.csv", strain_file([*values, -70], "2024-03-01", 3600))
    again = [SOUND | {"date": "2024-03-08"}, TREATMENT | {"date": "2024-03-08"}]
    daily = "SELECT extract(day FROM day)::int, damage FROM daily_damage WHERE source = 'strain'"
    found = assess(site, SOUND, TREATMENT, kinds=["strain"], **WELD)
    days = dict(site.rows(daily))
    assert found.overload_on == date(2024, 3, 4)
    assert site.assumes("by the gauge, a stress of 365 MPa is above the limit of 355")
    assert [days[3], days[6], days[9]] == approx([TREATED, AS_WELDED, AS_WELDED], rel=0.01)
    assert assess(site, SOUND, TREATMENT, *again, kinds=["strain"], **WELD).overload_on is None
    assert dict(site.rows(daily))[9] == approx(TREATED, rel=0.01)
    assert (
        assess(site, SOUND, TREATMENT, kinds=["strain"], as_of="2024-03-03", **WELD).overload_on
        is None
    )


def test_a_crack_uses_up_the_life_until_it_is_repaired(site):
    crack = {"date": "2023-04-01", "event": "inspection", "finding": "crack", "crack_mm": 9}
    found = assess(site, crack)
    assert (found.status, found.remaining_years) == ("used up", approx(-366 / 365.25))
    assert (found.life_50_years, "crack was found" in found.reason) == (None, True)
    assert assess(site, crack, {"date": "2023-05-01", "event": "repair"}).status == "limited"


@pytest.mark.parametrize(
    ("resistance", "detail", "per_cycle"),
    [
        (
            {"curve": "en1993-1-9", "detail": "web_bending", "thickness_mm": 50},
            {},
            1 / (2e6 * (0.9 * 0.5**0.4) ** 3),
        ),
        ({"curve": "en1993-1-9", "category": 160, "miner": "elementary"}, {}, 1 / (2e6 * 1.6**3)),
        ({"curve": "shear", "detail": "web_to_flange_shear"}, {}, 1 / (2e6 * 0.8**5)),
        (
            {
                "curve": "custom",
                "category": 200,
                "branches": [{"slope": 4, "until_cycles": 1e7}, {"slope": 7}],
            },
            {},
            1 / (1e7 * (2 * 0.2**0.25) ** 7),
        ),
        (
            WELD["resistance"],
            {"gamma_mf": None, "safety": {"method": "safe_life", "consequence": "high"}},
            AS_WELDED * 1.35**3,
        ),
        (WELD["resistance"] | {"stress_relieved": True}, {"permanent_mpa": -50}, 1 / 2e6),
        ({"curve": "riveted", "category": 80, "f_kappa": 1.25}, {}, 1 / 2e6),
        (
            {"curve": "riveted", "category": 80, "f_kappa": {0: 1, 0.5: 0.5}, "kappa": 0.2},
            {},
            1 / (2e6 * 0.64**5),
        ),
        # LM71 gives 125.8 MPa on this line, and Φ₂ is 1.67.
        (
            {"curve": "riveted", "category": 100, "f_kappa": {0: 1, 1: 0.5}},
            {"permanent_mpa": 40},
            1 / (2e6 * (1 - 0.5 * 40 / (40 + 1.67 * 125.8)) ** 5),
        ),
    ],
)
def test_resistances_of_the_fleet_file(site, resistance, detail, per_cycle):
    assert assess(site, resistance=resistance, **detail).damage_per_year == approx(
        3652.5 * per_cycle, rel=1e-5
    )


def test_the_flag_for_the_constant_amplitude_limit_looks_at_the_whole_history(site):
    strong = {"resistance": {"curve": "en1993-1-9", "category": 140}}
    found = assess(site, **strong)
    assert (found.below_fatigue_limit, found.status) == (True, "limited")
    assert site.assumes("No range has passed the constant-amplitude limit")
    assert assess(site, **strong, gamma_mf=1.15).below_fatigue_limit is False
    assert (
        assess(
            site, **strong, prior_damage={"damage": 0.1, "until": "2010-01-01"}
        ).below_fatigue_limit
        is None
    )
    site.write("strain/a.csv", strain_file([0, 104, 0], "2021-03-01"))
    site.write("strain/b.csv", strain_file([0, 20] * 300, "2024-03-01", 3600))
    assert assess(site, kinds=["strain"], **strong).below_fatigue_limit is False
    assert assess(site).below_fatigue_limit is None
