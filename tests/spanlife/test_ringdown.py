import numpy as np
import pytest

from spanlife import influence, ringdown, trains
from spanlife.rail import meetings, modal
from tests.support.site import approx


def passages(count, vibrates):
    """Simulated: random spans, frequencies, trains and sampling rates, under noise."""
    random = np.random.default_rng(3)
    for _ in range(count):
        span, damping = random.uniform(6, 40), random.uniform(0.005, 0.03)
        hz, train = (
            random.uniform(0.9, 2) * 80 / span,
            trains.standard_trains()[f"en-type-{random.integers(1, 13)}"],
        )
        speed = train.speed_kmh * random.uniform(0.7, 1.1)
        static = meetings.static_history(train, influence.moment([span], span / 2), speed)
        beam = modal.Beam(span, (2 * hz / np.pi) ** 2 * span**3, 1, damping, 3)
        history = modal.moment_history(beam, train, speed, span / 2) if vibrates else static
        times = np.arange(-5, static[0][-1] + 15, 1 / random.choice([100, 200]))
        noise = random.normal(0, 0.002 * static[1].max(), len(times))
        yield hz, damping, times, np.interp(times, *history, 0, 0) + noise + 500


def test_it_recovers_the_frequency_of_noisy_passages():
    found = [
        (ring, hz, damping)
        for hz, damping, *record in passages(40, True)
        for ring in ringdown.find(*record)
    ]
    assert len(found) >= 30
    assert [ring.frequency_hz / hz for ring, hz, _ in found] == approx([1] * len(found), rel=0.02)
    assert np.median([ring.damping / damping for ring, _, damping in found]) == approx(1, rel=0.05)


def test_trains_that_leave_no_vibration_give_no_answer():
    assert [ring for _, _, *record in passages(40, False) for ring in ringdown.find(*record)] == []


TIMES = np.arange(6000) / 200
NOISE = np.random.default_rng(0).normal(0, 0.05, 6000)
PULSE = 30 * np.exp(-((TIMES - 5) ** 2) * 4)


@pytest.mark.parametrize(
    "values",
    [
        NOISE,
        NOISE * 0,
        PULSE + NOISE + np.sin(2 * np.pi * 16.7 * TIMES),
        PULSE + NOISE + TIMES,
        NOISE[:3],
    ],
    ids=["noise", "flat", "hum", "drift", "short"],
)
def test_what_is_no_ring_down_gives_no_answer(values):
    assert ringdown.find(TIMES[: len(values)], values) == []


def test_each_of_several_passages_gives_its_own():
    ring = (
        np.exp(-0.02 * 2 * np.pi * 4 * (TIMES - 6))
        * np.sin(2 * np.pi * 4 * (TIMES - 6))
        * (TIMES > 6)
    )
    times, values = np.r_[TIMES, TIMES + 500, TIMES + 900], np.tile(PULSE + ring + NOISE, 3)
    assert [(own.start_s // 100, own.frequency_hz) for own in ringdown.find(times, values)] == [
        (n, approx(4, rel=0.005)) for n in (0, 5, 9)
    ]
