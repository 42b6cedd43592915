"""A sweep of the ten HSLM-A trains, beside SciPy's solver for linear systems."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, signal

from benchmarks.measure import best_of
from spanlife._arrays import Floats
from spanlife.rail import consists, modal
from spanlife.rail.spectra import Method
from spanlife.vehicles import Vehicle

BEAM = Method().beam(20, 2e10, 1.6e5)
PASSAGES = [(consists.hslm_a(n), speed) for n in range(1, 11) for speed in range(150, 301, 30)]
# It takes the load as straight between its steps, so it may need several to each of our samples.
SUBSTEPS, TOLERANCE = (1, 2, 4, 8), 1e-3


def against_lsim() -> Iterator[tuple[str, str]]:
    def closed_form() -> Floats:
        return np.array([modal.peaks(BEAM, *passage, glatz=True) for passage in PASSAGES])

    def peer(substeps: int) -> Floats:
        return np.array([_lsim(*passage, substeps) for passage in PASSAGES])

    exact = closed_form()[:, [0, 2]]
    substeps = next(n for n in SUBSTEPS if np.abs(peer(n) / exact - 1).max() < TOLERANCE)
    ratio = best_of(2, lambda: peer(substeps)) / best_of(5, closed_form)
    yield (
        f"Sweep of HSLM-A, {len(PASSAGES)} passages with 5 modes, one core",
        f"{ratio:.0f}× the speed of `scipy.signal.lsim`, at the step of {0.1 / substeps:g} m that"
        " brings it within 0.1 %",
    )


def _lsim(train: Vehicle, speed_kmh: float, substeps: int) -> tuple[float, float]:
    """The largest deflection and acceleration, at the same samples and points."""
    numbers, mass = BEAM.numbers, BEAM.mass_kg / 2
    natural = 2 * np.pi * BEAM.frequency_hz * numbers**2
    blocks = [[[0, 1], [-w * w, -2 * z * w]] for w, z in zip(natural, BEAM.dampings, strict=True)]
    a, b = linalg.block_diag(*blocks), np.kron(np.eye(BEAM.modes), [[0], [1 / mass]])
    front = np.arange(0, train.offsets_m[-1] + BEAM.span_m, 0.1 / substeps)
    loads = np.zeros((len(front), BEAM.modes))
    for offset, load in zip(train.offsets_m, train.axles_kn, strict=True):
        on = slice(*np.searchsorted(front, [offset, offset + BEAM.span_m]))
        loads[on] += (
            1000 * load * np.sin(np.outer(front[on] - offset, numbers) * np.pi / BEAM.span_m)
        )
    outputs = np.vstack([np.eye(len(a))[::2], a[1::2]]), np.vstack([b[::2], b[1::2]])
    motion = signal.lsim((a, b, *outputs), loads, front / (speed_kmh / 3.6))[1][::substeps]
    shapes = np.sin(np.outer(numbers, np.linspace(0, np.pi, modal.POINTS)))
    deflections, accelerations = np.hsplit(motion, 2)
    return np.abs(deflections @ shapes).max(), np.abs(accelerations @ shapes).max()
