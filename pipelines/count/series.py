"""What the three kinds of record have in common once they are counted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from typing import Literal, Protocol, TypeAlias

import numpy as np

from schemas.fleet.sources.files import Exclusion
from spanlife import rainflow
from spanlife._arrays import Floats
from spanlife.activity import Activity, Minutes
from spanlife.baseline import Ends
from spanlife.intervals import Intervals
from spanlife.ringdown import RingDown
from spanlife.spectrum import Spectrum
from spanlife.traces import Trace, largest

# Raise it when a correction changes spectra, so that every stored one is counted again.
METHOD_VERSION = 2

Scope: TypeAlias = Literal["observed", "counted", "paired"]


@dataclass(frozen=True, eq=False)
class Finding:
    """A decision on some time of a day's records. Most take it out of the covered time."""

    rule: str
    note: str
    stretches: Intervals
    uncovers: bool = True

    @classmethod
    def excluded(
        cls, exclusion: Exclusion, zone: tzinfo, bounds: tuple[int, int]
    ) -> "Finding | None":
        """Return the part of an exclusion that lies within `bounds`, if any does."""
        interval = Intervals.between(*exclusion.bounds_us(zone))
        return cls("excluded", exclusion.reason, interval).within(*bounds)

    def within(self, start_us: int, end_us: int) -> "Finding | None":
        """Return the part of the finding between these instants, if there is one."""
        part = self.stretches.within(start_us, end_us)
        return replace(self, stretches=part) if len(part.starts) else None


def step_note(size_mpa: float) -> str:
    """Return the stored note for a step of the gauge's zero."""
    return f"the zero moved by {size_mpa:+.1f} MPa"


@dataclass(frozen=True, eq=False)
class Count:
    """The count of a day, or of a piece of one. A gauge's residue has its zero as at the start.

    Traffic records bring their `activity`. A gauge's follows from the `minutes` of its pieces.
    """

    closed: Spectrum
    residue: Floats
    covered: Intervals
    step_s: float | None = None
    rest_mpa: float | None = None
    ends: Ends | None = None
    findings: tuple[Finding, ...] = ()
    ring_downs: tuple[RingDown, ...] = ()
    traces: tuple[Trace, ...] = ()
    minutes: tuple[Minutes, ...] = ()
    activity: Activity | None = None

    @classmethod
    def of(
        cls, stress_mpa: Floats, gate: float, covered: Intervals, step_s: float | None = None
    ) -> "Count":
        """Return the rainflow count of a stress history, with `gate` in MPa."""
        block = rainflow.count_block(stress_mpa, gate)
        return cls(Spectrum.binned(block.closed), block.residue, covered, step_s)

    @classmethod
    def joined(cls, pieces: Sequence["Count"], gate: float, gap_step_mpa: float) -> "Count":
        """Return the count of consecutive pieces, less the steps of the zero between them."""
        if len(pieces) == 1:
            return pieces[0]
        blocks, findings = [], [finding for piece in pieces for finding in piece.findings]
        ends: Ends | None = None
        rests = []
        for piece in pieces:
            shift = ends.shift_mpa if ends else 0.0
            if piece.ends and ends:
                if step := ends.step_to(piece.ends, gap_step_mpa):
                    at = Intervals.between(piece.ends.first_us, piece.ends.first_us + 1)
                    findings.append(Finding("step", step_note(step), at, uncovers=False))
                shift += step
                total = shift + piece.ends.shift_mpa
                ends = replace(
                    piece.ends, first_us=ends.first_us, first_mpa=ends.first_mpa, shift_mpa=total
                )
            ends = ends or piece.ends
            blocks.append(rainflow.Block(piece.closed.scaled(1.0, shift), piece.residue - shift))
            rests += [] if piece.rest_mpa is None else [piece.rest_mpa - shift]
        block = rainflow.join(blocks, gate)
        steps = [piece.step_s for piece in pieces if piece.step_s]
        return cls(
            Spectrum.concatenate([block.closed]),
            block.residue,
            Intervals.union(piece.covered for piece in pieces),
            float(np.median(steps)) if steps else None,
            float(np.median(rests)) if rests else None,
            ends,
            tuple(findings),
            tuple(ring for piece in pieces for ring in piece.ring_downs),
            largest(trace for piece in pieces for trace in piece.traces),
            tuple(minutes for piece in pieces for minutes in piece.minutes),
        )


@dataclass(frozen=True, eq=False)
class HigherRankedCoverage:
    """Intervals covered by higher-ranked sources, and by the gauge, on a day and its eve."""

    outranked: Intervals
    gauged: Intervals


Unit: TypeAlias = tuple[Scope, Callable[[], Count]]


class Series(Protocol):
    """One kind of record at one detail."""

    def first_day_touched(self, changed_us: int) -> date:
        """Return the first day whose hash can differ if records changed from `changed_us` on."""

    def days(self, since: date) -> dict[date, str]:
        """Return the inputs' hash of every day from `since` on that should have a spectrum."""

    def units(self, day: date, better: HigherRankedCoverage) -> Iterator[Unit]:
        """Fetch a day's records, and yield the tasks that count them, in time order.

        The counted scope is for the time that this source has to itself, and the paired one for the
        time that it shares with a gauge. Either is left out where it would equal the observed one.
        """
