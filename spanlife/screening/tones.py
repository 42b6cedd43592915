"""Steady sine waves in a signal: their frequency, their shape, and where they start and end.

Waves are fitted to the steps between samples, in which traffic is small. A `turn` is a frequency
in radians a sample.
"""

from dataclasses import dataclass, replace

import numpy as np

from spanlife._arrays import Floats, compiled
from spanlife.screening.nearby import rms

FEWEST_SAMPLES, FEWEST_CYCLES, HIGHEST_HARMONIC = 24, 6, 7
# A steady wave leaves at most this share of itself in each of so many parts.
LEFT_OVER, PARTS = 0.12, 6


@dataclass(frozen=True)
class Tone:
    """Waves from the sample `first` up to `end`, each as its turn and its phasor at `origin`.

    The first is the fundamental. `steady_share` is the share of its parts that it fits.
    """

    first: int
    end: int
    origin: int
    waves: tuple[tuple[float, complex], ...]
    steady_share: float = 0.0

    @property
    def turn(self) -> float:
        return float(np.pi - abs(np.pi - self.waves[0][0]))

    def stress(self, first: int, end: int) -> Floats:
        """Return the sum of the waves from the sample `first` up to `end`."""
        total = np.zeros(end - first)
        for turn, phasor in self.waves:
            _add_wave(total, turn, phasor * np.exp(1j * turn * (first - self.origin)))
        return total


def fit(stress: Floats, frame: slice, around: slice, turn: float) -> Tone | None:
    """Return the tone near this frequency in a frame.

    It may reach as far as the samples `around`.
    """
    first, end = frame.start, frame.stop
    for _ in range(3):
        steps = np.diff(stress[first:end])
        turn = _best_turn(steps - steps.mean(), turn)
        tone = _placed(Tone(first, end, first, (_wave(steps, turn),)), stress, frame)
        is_settled, first, end = (tone.first, tone.end) == (first, end), tone.first, tone.end
        if end - first < max(FEWEST_SAMPLES, FEWEST_CYCLES * 2 * np.pi / turn):
            return None
        if is_settled:
            break
    steps = np.diff(stress[first:end])
    tone = Tone(first, end, first, (_wave(steps, turn),))
    if _steady_share(steps, tone, 4 * LEFT_OVER) > 1 / 2:
        tone = _with_harmonics(steps - steps.mean(), tone)
    return _placed(
        replace(tone, steady_share=_steady_share(steps, tone, LEFT_OVER)), stress, around
    )


def _with_harmonics(steps: Floats, tone: Tone) -> Tone:
    """All are fitted at once, by Gauss-Newton, since sampling may fold them onto each other."""
    places, turn = np.arange(len(steps)), tone.turn
    orders = np.arange(1, HIGHEST_HARMONIC + 1)
    # A harmonic that is folded to almost zero cannot be told from traffic.
    orders = orders[
        np.abs(np.angle(np.exp(1j * turn * orders))) * len(steps) > FEWEST_CYCLES * 2 * np.pi
    ]
    if len(orders) < 2 or orders[0] != 1:
        return tone
    for attempt in range(4):
        waves = np.exp(1j * turn * np.outer(orders, places))
        design = np.concatenate([waves.real, -waves.imag])
        # What two of them could both explain goes to the fundamental.
        ridge = np.diag(np.tile(np.where(orders == 1, 1e-6, 3e-3) * len(steps), 2))
        inverse = np.linalg.inv(design @ design.T + ridge)
        factors = inverse @ (design @ steps)
        phasors = factors[: len(orders)] + 1j * factors[len(orders) :]
        slope = places * ((1j * orders * phasors) @ waves).real
        slope -= (inverse @ (design @ slope)) @ design
        change = slope @ (steps - factors @ design) / max(slope @ slope, 1e-12)
        if attempt == 3 or abs(change) * len(steps) < 0.01:
            break
        turn += float(np.clip(change, -0.5 / len(steps), 0.5 / len(steps)))
    phasors /= np.exp(1j * turn * orders) - 1
    fitted = zip((turn * orders).tolist(), phasors.tolist(), strict=True)
    whole = replace(tone, waves=tuple(w for w in fitted if abs(w[1]) > abs(phasors[0]) / 50))
    rest = steps - np.diff(whole.stress(tone.first, tone.end))
    # A passage has a share at any low frequency, but not a steady one.
    steady = [
        (harmonic_turn, phasor)
        for harmonic_turn, phasor in whole.waves[1:]
        if _share_below(rest, harmonic_turn, abs(phasor * np.sin(harmonic_turn / 2))) > 1 / 2
    ]
    # Axles at even spacings have harmonics too, but stronger ones.
    distortion = np.linalg.norm([phasor for _, phasor in steady]) / abs(phasors[0])
    return replace(tone, waves=(whole.waves[0], *steady)) if 0 < distortion < 0.45 else tone


def strength(values: Floats, turn: float) -> float:
    """Return the root mean square of the steps that these values make at this frequency."""
    steps = np.diff(values)
    return float(np.sqrt(_least_squares(steps - steps.mean(), turn)[2] / len(steps)))


def _wave(steps: Floats, turn: float) -> tuple[float, complex]:
    """The wave that makes these steps, with its phasor at the sample before the first."""
    cosine, sine, _ = _least_squares(steps - steps.mean(), turn)
    return turn, complex(cosine, -sine) / (np.exp(1j * turn) - 1)


def _steady_share(steps: Floats, tone: Tone, left_over: float) -> float:
    """The share of their parts in which a tone leaves at most this much of its fundamental."""
    made = np.diff(tone.stress(tone.first, tone.end))
    return _share_below(steps - made, tone.turn, left_over * rms(made))


def _placed(tone: Tone, stress: Floats, around: slice) -> Tone:
    """With the start and the end at which taking it off leaves the smoothest signal."""
    wave, steps = tone.stress(around.start, around.stop), np.diff(stress[around])
    inside = np.append(0, np.cumsum(steps**2 - (steps - np.diff(wave)) ** 2))
    starting = np.append(0, steps**2 - (steps - wave[1:]) ** 2) - inside
    ending = np.append(steps**2 - (steps + wave[:-1]) ** 2, 0) + inside
    last = int(np.argmax(np.maximum.accumulate(starting) + ending))
    first = int(np.argmax(starting[: last + 1]))
    return replace(tone, first=around.start + first, end=around.start + last + 1)


@compiled
def _add_wave(total: Floats, turn: float, phasor: complex) -> None:
    rotation = np.exp(1j * turn)
    for index in range(len(total)):
        total[index] += phasor.real
        phasor *= rotation


@compiled
def _least_squares(values: Floats, turn: float) -> tuple[float, float, float]:
    """The factors of a cosine and a sine that fit these values, and the energy that they hold."""
    rotation, phasor, product, doubled = np.exp(1j * turn), 1 + 0j, 0j, 0j
    for value in values:
        product += value * phasor
        doubled += phasor * phasor
        phasor *= rotation
    # At half the sample rate the sine vanishes, and this keeps its factor finite.
    half = len(values) / 2 * (1 + 1e-6)
    cosines, sines, mixed = half + doubled.real / 2, half - doubled.real / 2, doubled.imag / 2
    determinant = cosines * sines - mixed**2
    cosine = (product.real * sines - product.imag * mixed) / determinant
    sine = (product.imag * cosines - product.real * mixed) / determinant
    return cosine, sine, max(cosine * product.real + sine * product.imag, 0.0)


@compiled
def _best_turn(values: Floats, turn: float) -> float:
    spacing, most = np.pi / 2 / len(values), -1.0
    for _ in range(8):
        centre = turn
        for offset in range(-3, 4):
            trial = min(max(centre + offset * spacing, spacing), np.pi)
            energy = _least_squares(values, trial)[2]
            if energy > most:
                turn, most = trial, energy
        spacing /= 3
    return turn


@compiled
def _share_below(steps: Floats, turn: float, limit: float) -> float:
    below = 0
    for number in range(PARTS):
        part = steps[number * len(steps) // PARTS : (number + 1) * len(steps) // PARTS]
        below += _least_squares(part - part.mean(), turn)[2] <= limit**2 * len(part)
    return below / PARTS
