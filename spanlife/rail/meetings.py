"""Trains on two tracks, of which a share meets on the bridge."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from spanlife import rainflow
from spanlife._arrays import Floats
from spanlife._passages import unit_passage
from spanlife.influence import InfluenceLine
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Vehicle

__all__ = ["meeting_spectrum", "static_history", "with_meetings"]

# Times in s, and the stress at each. It is straight in between.
History: TypeAlias = tuple[Floats, Floats]
Train = TypeVar("Train")
OFFSETS = 7


def static_history(train: Vehicle, line: InfluenceLine, speed_kmh: float) -> History:
    """Return the times and the static stress of one passage."""
    axles = [(line, *axle) for axle in zip(train.offsets_m, train.axles_kn, strict=True)]
    whole = unit_passage(axles, exact=True)
    # A jump takes a moment, so that two histories can be added.
    times = np.r_[0, whole.positions_m, whole.positions_m[-1]] / (speed_kmh / 3.6)
    return times + 1e-9 * np.arange(len(times)), np.r_[0, whole.ordinates, 0]


def meeting_spectrum(one: History, other: History, gate: float = 0.0) -> Spectrum:
    """Return the spectrum of one meeting, as the mean over evenly spread overlaps."""
    ends = [
        times[np.abs(stress) > 0.25 * np.abs(stress).max()][-1] for times, stress in (one, other)
    ]
    parts = []
    for share in (np.arange(OFFSETS) + 0.5) / OFFSETS:
        later = other[0] + share * sum(ends) - ends[1]
        times = np.union1d(one[0], later)
        both = np.interp(times, *one, 0, 0) + np.interp(times, later, other[1], 0, 0)
        parts.append(rainflow.count_repeating(both.round(9), gate))
    return Spectrum.binned(Spectrum.concatenate(parts)).repeated(1 / OFFSETS)


def with_meetings(
    tracks: Sequence[Sequence[tuple[Train, float]]],
    share: float,
    alone: Callable[[Train], Spectrum],
    together: Callable[[Train, Train], Spectrum],
    stands_for: Callable[[Train], Train] = lambda train: train,
) -> Spectrum:
    """Return the spectrum of trains on several tracks, of which a `share` meets.

    Each track has trains with their numbers. Those of the first two meet, any with any other.

    In a meeting, one train `stands_for` all that are alike, which keeps the pairs few.
    """
    totals = [sum(count for _, count in track) for track in tracks]
    meetings = min(share * sum(totals[:2]) / 2, *totals[:2]) if len(tracks) > 1 else 0.0
    parts = [
        alone(train).repeated(count * (1 - meetings / total if index < 2 else 1.0))
        for index, (track, total) in enumerate(zip(tracks, totals, strict=True))
        for train, count in track
        if count
    ]
    if meetings:
        kinds: list[dict[Train, float]] = [defaultdict(float), defaultdict(float)]
        for on_track, track in zip(kinds, tracks, strict=False):
            for train, count in track:
                on_track[stands_for(train)] += count
        parts += [
            together(one, other).repeated(meetings * first * second / (totals[0] * totals[1]))
            for one, first in kinds[0].items()
            for other, second in kinds[1].items()
            if first and second
        ]
    return Spectrum.concatenate(parts)
