"""Spectra, sweeps and comparisons on the Farrenbach viaduct (Glatz, chapter 8)."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from spanlife.rail import comparison, modal, spectra, sweeps
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Method
from tests.support.site import approx

SPAN, EI, MASS = 21.35, 20.499612e9, 158_840
DIRECT = Method(additional_damping=True, glatz=True)
BLENDED = replace(DIRECT, interpolate=True)
BEAM = DIRECT.beam(SPAN, EI, MASS)


def worst(method, masses=(MASS,), names=("railjet-c19",), **more):
    return sweeps.worst(
        sweeps.sweep(models_named(names), SPAN, EI, masses, (0, 250), method, **more)
    )


def study(references, candidates, method=BLENDED, speed=250, **more):
    return comparison.study(
        models_named(references),
        models_named(candidates),
        SPAN,
        BEAM.frequency_hz,
        speed,
        method,
        **more,
    )


def test_r2_exceedances(published):
    found, case = comparison.exceedances(0.9, 0.88, 1), "the two measures of exceedance, %"
    published("Glatz", "Eq. 6.13, 6.14", case, found, (2, -10), abs=1e-9)


def test_r3_the_bridge(published):
    found, case = (100 * BEAM.damping, BEAM.frequency_hz), "Farrenbach viaduct: ζ in %, f₁ in Hz"
    published("Glatz", "§8", case, found, (0.7, 5.72), abs=0.005)
    r1 = comparison.r1_of(250, SPAN, BEAM.frequency_hz)
    published("Glatz", "Eq. 8.1", "its r₁ at 250 km/h", r1, 0.285, abs=0.001)


def railjet_c19(method):
    """The peaks for EI = 1 N m² and a mass of 1 kg, and their speeds."""
    found = worst(method).values()
    return [peak.value for peak in found] / sweeps.scales(BEAM), [peak.speed_kmh for peak in found]


def test_r5_r6_railjet_c19_between_two_spans_of_the_grid_and_on_its_own(published):
    (peaks, speeds), (direct, direct_speeds) = railjet_c19(BLENDED), railjet_c19(DIRECT)
    printed, printed_speeds = (1.94225e8, 2.94e7, 8.95e5, 4.055e6), (184.66, 184.66, 204.44, 184.66)
    case = "Railjet C19 on it, interpolated: peak EI·w, EI·φ, m·a and M, in N and m"
    published("Glatz", "Table 8.1", case, peaks, printed, rel=0.005)
    published("Glatz", "Table 8.1", "their speeds, km/h", speeds, printed_speeds, abs=0.1)
    assert direct == approx((2.00964e8, 3.03463e7, 9.7563e5, 4.19226e6), rel=0.005)
    assert direct_speeds == approx(printed_speeds, abs=0.1)


def test_finer_rows_find_the_peak_between_those_of_the_grid():
    assert worst(Method(additional_damping=True))["acceleration"].value == approx(6.24, abs=0.01)


def test_the_same_damping_in_all_modes_raises_the_acceleration_by_five_percent():
    assert worst(replace(BLENDED, rayleigh=False))["acceleration"].value / 5.639 == approx(
        1.05, abs=0.01
    )


def test_the_upper_mass_lowers_the_speeds_and_the_lower_gives_the_acceleration():
    found = sweeps.sweep(
        models_named(["railjet-c19"]), SPAN, EI, (176_620, MASS), (150, 250), DIRECT
    )
    speeds = [own.speeds_kmh[own.values[:, 0].argmax()] for own in found]
    assert speeds == approx([184.66, 184.66 * (MASS / 176_620) ** 0.5], abs=0.1)
    assert sweeps.worst(found)["acceleration"].mass_kg == MASS
    assert 165 < sweeps.exceeded_from(found, 3.5) < speeds[1]
    assert sweeps.exceeded_from(found, 7) is None


def test_r7_railjet_against_hslm_a10(published):
    found = study(["hslm-a10"], ["railjet"])
    hz, own = found.governing
    assert (hz, own.quantity) == (BEAM.frequency_hz, "acceleration")
    assert (own.reference.max() / MASS, own.speeds_kmh[own.reference.argmax()]) == approx(
        (5.252, 233.0), rel=0.01
    )
    state = partial(published, "Glatz", "§8.2.2, from plots")
    excess = own.at_equal_speed.max(), own.over_maximum.max()
    state("Railjets over HSLM-A10 at equal speed, and over its peak, %", excess, (43, 10), abs=3)
    state("speed of the first, km/h", own.speeds_kmh[own.at_equal_speed.argmax()], 205, abs=4)
    state("speed restriction, km/h", own.restriction_kmh, 200, abs=3)
    assert spectra.INTERPOLATED in found.notes


def test_lm71_covers_deflection_and_moment_and_has_no_acceleration():
    hz = DIRECT.beam(SPAN, EI, 176_620).frequency_hz
    found = comparison.study(
        models_named(["lm71"]), models_named(["hslm-a", "railjet"]), SPAN, hz, 250, BLENDED
    )
    assert {own.quantity: own.over_maximum.max() for own in found.comparisons} == approx(
        {"deflection": -5.6, "rotation": -4.5, "moment": -5.4}, abs=0.1
    )
    assert found.governing[1].restriction_kmh is None
    assert study(["lm71:0.2"], ["railjet-c19"]).governing[1].restriction_kmh == 0


def test_the_restriction_moves_with_an_uncertain_frequency():
    found = study(["hslm-a10"], ["railjet"], frequencies_hz=(5.5, 5.8))
    assert list(found.uncertain) == approx(np.arange(5.5, 5.81, 0.05))
    speeds = [own[2].restriction_kmh for own in found.uncertain.values()]
    assert np.divide(speeds, list(found.uncertain)) == approx([199.95 / 5.7203] * 7, rel=1e-3)
    assert found.governing[0] == 5.5


def test_a_spectrum_scales_to_any_beam_and_does_not_depend_on_where_it_ends():
    [train] = models_named(["hslm-a3"])
    short, long = (spectra.compute(train, BEAM, end) for end in (0.12, 0.2))
    assert long.at(short.r1[:-1]) == approx(short.values[:-1])
    direct = modal.peaks(BEAM, train, BEAM.speed_kmh(0.15))
    assert long.at(np.array([0.15]))[0] * sweeps.scales(BEAM) == approx(direct * [1000, 1, 1, 1e-3])
    with pytest.raises(ValueError, match="ends at"):
        short.at(np.array([0.13]))
    with pytest.raises(ValueError, match="7 to 100 m"):
        spectra.of_models([train], 6, 0.1, BLENDED)
