"""The spectrum of counted or reference trains on a bridge where a share of them meets."""

from collections.abc import Sequence
from functools import cache, lru_cache

from pipelines.fleet.lanes import LoadedLane
from spanlife.rail import meetings
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Vehicle

# The speed of a train that states none. It matters only against that of the train it meets.
USUAL_KMH = 100.0
_Train = tuple[LoadedLane, Vehicle]


class TwoTracks:
    """Trains meet on the two tracks that load the detail most."""

    def __init__(self, lanes: list[LoadedLane], meeting_percent: float | None, gate: float) -> None:
        self._lanes = sorted(lanes, key=lambda lane: -abs(lane.line.peak))
        self._share, self._gate = (meeting_percent or 0.0) / 100, gate
        self.alone, self._together = cache(self._passage), cache(self._meeting)
        self._history = lru_cache(64)(lambda lane, train: lane.history(train, USUAL_KMH))

    @property
    def meet(self) -> bool:
        return bool(self._share) and len(self._lanes) > 1

    def spectrum(self, passages: Sequence[tuple[LoadedLane, Vehicle, float]]) -> Spectrum:
        """Return the cycles of these passages, each a track, a train and how often it runs."""
        if not self.meet:
            return Spectrum.concatenate(
                self.alone((lane, train)).repeated(n) for lane, train, n in passages
            )
        tracks = [
            [((lane, train), count) for track, train, count in passages if track.name == lane.name]
            for lane in self._lanes
        ]
        # Counts may give each passage its own speed and load. The worst stands for its type.
        rising = sorted(passages, key=lambda run: (run[1].weight_kn, run[1].speed_kmh or 0))
        worst = {(lane.name, train.name): (lane, train) for lane, train, _ in rising}
        spectrum = meetings.with_meetings(
            tracks,
            self._share,
            self.alone,
            self._together,
            lambda run: worst[run[0].name, run[1].name],
        )
        return Spectrum.binned(spectrum)

    def _passage(self, train: _Train) -> Spectrum:
        return train[0].passage_spectrum(train[1], self._gate)

    def _meeting(self, one: _Train, other: _Train) -> Spectrum:
        return meetings.meeting_spectrum(self._history(*one), self._history(*other), self._gate)
