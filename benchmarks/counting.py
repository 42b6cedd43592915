"""Rainflow counting on one core, beside pyLife."""

from collections.abc import Iterator

from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from benchmarks.measure import MILLION, best_of, bridge_signal
from spanlife import rainflow


def against_pylife(millions: int = 10) -> Iterator[tuple[str, str]]:
    signal = bridge_signal(millions * MILLION)
    peer = best_of(5, lambda: FourPointDetector(recorder=LoopValueRecorder()).process(signal))
    for gate in (0, 2):
        seconds = best_of(5, lambda gate=gate: rainflow.count(signal, gate))
        yield (
            f"Rainflow, {millions} M samples, gate {gate} MPa",
            f"{peer / seconds:.1f}× the speed of pyLife",
        )
