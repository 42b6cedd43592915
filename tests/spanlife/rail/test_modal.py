"""The solver against closed forms and an integrator, and the reference values R."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spanlife import influence, lm71
from spanlife.rail import consists, meetings, modal, rules
from spanlife.rail.modal import Beam
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Method
from spanlife.vehicles import Vehicle
from tests.support.site import approx

FORCE = Vehicle((100,), ())


@pytest.mark.parametrize("r1", [0.05, 0.25, 0.5, 0.9])
def test_one_undamped_force_gives_the_closed_form(r1):
    beam = Beam(20, 2e10, 2e5, 0)
    moved, j = modal.motion(beam, FORCE, beam.speed_kmh(r1)), np.arange(1, 6)
    own, r, t = 2 * np.pi * beam.frequency_hz * j**2, r1 / j, moved.times_s[:, np.newaxis]
    q = (
        2e5
        * 20**3
        / ((j * np.pi) ** 4 * (1 - r**2))
        * (np.sin(r * own * t) - r * np.sin(own * t))
        / 2e10
    )
    a = -2e5 * r**2 / (1 - r**2) * (np.sin(r * own * t) - np.sin(own * t) / r) / 2e5
    assert moved.displacements == approx(q, rel=0, abs=1e-10 * np.abs(q).max())
    assert moved.accelerations == approx(a, rel=0, abs=1e-9 * np.abs(a).max())


def test_a_damped_train_and_its_free_vibration_equal_an_integrator():
    beam, train, speed = Beam(12, 8e9, 1e5, 0.02, 2), Vehicle((200, 150, 180), (2.5, 11)), 60
    moved = modal.motion(beam, train, speed * 3.6, tail_s=0.3)
    for j in (1, 2):
        own = 2 * np.pi * beam.frequency_hz * j**2

        def rates(t, state, j=j, own=own):
            x = speed * t - np.array(train.offsets_m)
            load = (
                1000 * np.array(train.axles_kn) @ (np.sin(j * np.pi * x / 12) * (x > 0) * (x < 12))
            )
            return state[1], load / 5e4 - 2 * 0.02 * own * state[1] - own**2 * state[0]

        q = solve_ivp(
            rates, moved.times_s[[0, -1]], (0, 0), "DOP853", moved.times_s, rtol=1e-10, atol=1e-14
        ).y[0]
        assert moved.displacements[:, j - 1] == approx(q, rel=0, abs=1e-6 * np.abs(q).max())


def test_the_peaks_are_those_of_all_101_points_and_both_supports():
    beam, train = Beam(12, 8e9, 1e5, 0.01), consists.hslm_b(6, 3.1)
    moved, j = modal.motion(beam, train, 330, 0.1 / (330 / 3.6)), np.arange(1, 6)
    shapes, waves = np.sin(np.outer(j, np.linspace(0, np.pi, 101))), j * np.pi / 12
    q, slopes = moved.displacements, np.column_stack([waves, waves * (-1) ** j])
    expected = [
        np.abs(own).max()
        for own in (
            q @ shapes,
            q @ slopes,
            moved.accelerations @ shapes,
            8e9 * q * waves**2 @ shapes,
        )
    ]
    assert modal.peaks(beam, train, 330, glatz=True) == approx(expected)


def test_at_walking_speed_the_history_is_the_static_one():
    beam, train = Beam(15, 1.5e10, 3e5, 0.02, 3), Vehicle((200, 150, 180), (2.5, 11))
    errors = []
    for speed in (50, 5):
        times, moments = modal.moment_history(beam, train, speed, 6)
        static = meetings.static_history(train, influence.moment([15], 6), speed)
        errors.append(np.abs(moments - np.interp(times, *static)).max() / static[1].max())
    assert errors[1] < min(0.01, errors[0] / 5)


def test_with_the_static_correction_three_modes_do_what_25_do_and_the_vibration_dies_away():
    few, many = (
        modal.moment_history(Beam(20, 2e10, 2e5, 0.005, n), FORCE, 100, 10) for n in (3, 25)
    )
    assert few[1].max() == approx(many[1].max(), rel=2e-3)
    after = np.abs(few[1][few[0] > 0.72])
    assert after[-500:].max() < 0.012 * after.max()


def test_r1_the_reference_beam(published):
    beam = Method().beam(7)
    published("Glatz", "§3.4", "ζ of a steel beam of 7 m", beam.damping, 0.02125, abs=1e-8)
    printed = (0.142, 2.272, 11.502, 36.351, 88.747)
    published("Glatz", "Eq. 3.31", "its modal stiffnesses", beam.stiffnesses, printed, abs=5e-4)
    dashpots = 2 * beam.dampings * np.sqrt(beam.stiffnesses / 2)
    printed = (0.0113, 0.0453, 0.1925, 0.5889, 1.4246)
    published("Glatz", "Eq. 3.37", "its modal dashpots", dashpots, printed, abs=5e-5)


def test_r4_trailing_axles_are_behind():
    moved = modal.motion(Beam(8, 1e9, 1e4, 0.01, 2), Vehicle((1, 10, 100), (2, 3)), 36, step_s=0.36)
    assert moved.loads[1] / 1000 == approx([0.98769 + 5.8779, 0.30902 + 9.5106], rel=1e-5)


def test_r8_the_published_benchmark(published):
    beam = Beam(15, 1.5e10, 15 * 20_000, 0.02, 1)
    found = {speed: modal.peaks(beam, consists.hslm_a(1), speed) for speed in range(100, 401, 5)}
    worst = max(found, key=lambda speed: found[speed][2])
    state = partial(published, "CALDINTAV", "Figures 5, 16, 19")
    state("f₁ of a span of 15 m, Hz", beam.frequency_hz, 6.046, abs=5e-4)
    state("worst speed of HSLM-A1, in steps of 5 km/h", worst, 390)
    state("its acceleration, m/s²", found[worst][2], 25.56, rel=0.005)
    assert found[worst][0] == approx(0.01949, rel=0.005)
    assert rules.resonance_speeds(6.046, 15, 18)[0] == approx(391.8, abs=0.05)


@pytest.mark.parametrize(("r1", "expected"), [(0.25, 1.25804), (0.5, 1.70575)])
def test_r9_amplification(r1, expected):
    beam = Beam(20, 1, 1, 0)
    moved = modal.motion(beam, FORCE, beam.speed_kmh(r1))
    assert (moved.displacements @ [1, 0, -1, 0, 1]).max() / (1e5 * 20**3 / 48) == approx(
        expected, rel=1e-4
    )


def test_r9_a_cell_lm71_and_the_additional_damping():
    beam = Method().beam(10)
    found = modal.peaks(beam, consists.hslm_a(1), beam.speed_kmh(0.45), glatz=True)
    assert found == approx([3.1053e7, 9.8885e6, 2.6926e6, 3.0544e6], rel=0.005)
    assert lm71.on_beam(10) == approx((1.9016e7, 6.0541e6, 1.8595e6), rel=0.003)
    assert lm71.on_beam(20) == approx((2.4462e8, 3.8772e7, 6.0765e6), rel=0.003)
    assert (lm71.phi_2(10), lm71.phi_2(20)) == approx((1.3061, 1.1571), abs=1e-4)
    assert [100 * rules.additional_damping(n) for n in (10, 15, 20, 29.5, 60)] == approx(
        [0.3289, 0.6527, 0.2965, 0, 0], abs=1e-4
    )


def test_our_sampling_finds_the_acceleration_that_steps_of_a_decimetre_miss():
    beam = Method().beam(7)
    own, coarse = (
        modal.peaks(beam, consists.hslm_a(1), beam.speed_kmh(0.05), n)[2] for n in (False, True)
    )
    assert coarse / own == approx(0.89, abs=0.02)


def test_the_load_models_have_their_totals():
    found = [
        (len(t.axles_kn), t.weight_kn, t.offsets_m[-1]) for t in models_named(["hslm-a", "RailJet"])
    ]
    expected = [
        (50, 8500, 397.525),
        (48, 9600, 398.525),
        (46, 8280, 397.525),
        (44, 8360, 394.525),
        (42, 7140, 389.525),
        (40, 7200, 382.525),
        (40, 7600, 397.525),
        (38, 7220, 387.525),
        (36, 7560, 375.525),
        (36, 7560, 388.525),
        (60, 9580, 384.59),
        (60, 9580, 384.59),
        (64, 10_480, 403.88),
        (64, 10_480, 403.88),
        (64, 10_480, 404.56),
    ]
    assert np.ravel(found) == approx(np.ravel(expected))
    assert consists.hslm_a(1).offsets_m[:9] == approx(
        (0, 3, 14, 17, 20.525, 22.525, 35.7625, 37.7625, 53.7625)
    )
    railjet = consists.railjet()
    assert (railjet["railjet-c17"].spacings_m[19], railjet["railjet-c18"].spacings_m[43]) == approx(
        (5.7, 5.7)
    )
    spread = consists.over_sleepers(Vehicle((100, 200), (1.2,)))
    assert (*spread.axles_kn, *spread.spacings_m) == approx((25, 50, 75, 100, 50, *[0.6] * 4))


@pytest.mark.parametrize(
    ("given", "more", "eurocode", "oebb"),
    [
        ((20, 6, 160), {}, False, True),
        ((20, 3.9, 110), {}, True, False),
        ((20, 3.9, 160), {"continuous": True, "cover_m": 1.5}, False, False),
        ((20, 6, 250), {}, True, True),
        ((45, 3, 250), {"declared_exempt": True}, False, False),
        ((45, 3, 250), {"simple": False}, True, True),
        ((45, 6, 250), {}, True, True),
    ],
)
def test_whether_an_analysis_is_needed(given, more, eurocode, oebb):
    found = rules.need(*given, **more)
    assert (found.eurocode, found.oebb) == (eurocode, oebb)


def test_the_small_rules():
    assert rules.frequency_band(20) == approx((4, 10.08), abs=0.005)
    assert rules.frequency_from_deflection(25) == approx(3.55)
    assert [
        100 * rules.damping(kind, 10) for kind in ("steel", "prestressed", "concrete")
    ] == approx([1.75, 1.7, 2.2])
    assert rules.track_factor(200, 10, 16) == approx(1 + (0.56 / np.e + 0.5 * np.exp(-0.25)) / 2)
    assert rules.track_factor(39.6, 10, 8, careful=False) == approx(1 + 0.28 / np.e)
    assert rules.resonance_speeds(5, 27, 18) == approx([162, 81])
    assert "torsion" in rules.need(20, 6, 250, torsion_hz=7).reason


def test_what_has_no_answer_is_refused():
    with pytest.raises(ValueError, match="below 100 %"):
        Beam(10, 1, 1, 0.02, 20)
    with pytest.raises(ValueError, match="needs some damping"):
        modal.peaks(beam := Beam(10, 1, 1, 0), FORCE, beam.speed_kmh(1))
    with pytest.raises(ValueError, match="no train 'ice'"):
        models_named(["ice"])
