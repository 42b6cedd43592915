"""From the options of a railway method to its trains and its beam."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from service.calc.tables import columns_in
from service.errors import CommandError
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Static
from spanlife.vehicles import Vehicle


def models(
    names: Iterable[str], fleet_trains: Mapping[str, Vehicle] | None = None
) -> list[Vehicle | Static]:
    """Return the load models of these names or files.

    A file has the columns position_m and load_kn, with one axle to a row.
    """
    names = list(names)
    files = {
        name: _in_file(Path(name)) for name in names if Path(name).suffix and Path(name).is_file()
    }
    return models_named(names, {**files, **(fleet_trains or {})})


def one_train(name: str) -> Vehicle:
    """Return the train of this name or file, which must not stand for several."""
    named = models([name])
    if len(named) > 1 or not isinstance(named[0], Vehicle):
        raise ValueError(f"this takes a single train, which '{name}' is not")
    return named[0]


def _in_file(path: Path) -> Vehicle:
    from pipelines.read.mapping.columns import POSITIONS, Column
    from schemas.quantities import LOAD

    places, loads = columns_in(path, POSITIONS, Column("load_kn", quantity=LOAD))
    if not ((np.diff(places) > 0).all() and (loads > 0).all() and np.ptp(places) < 10_000):
        raise CommandError(f"{path}: positions must rise, within 10 km, and loads be above zero")
    return Vehicle(tuple(loads.tolist()), tuple(np.diff(places).tolist()), name=path.stem)


def stiffness(
    span_m: float, ei_nm2: float | None, hz: float | None, mass_per_m: float | None
) -> float:
    """Return EI in N m², as it is given or from the first frequency."""
    if not mass_per_m or bool(ei_nm2) == bool(hz):
        raise ValueError("give --mass-per-m, and either --ei or --frequency")
    return ei_nm2 or (2 * (hz or 0) / math.pi) ** 2 * span_m**4 * mass_per_m


def ratio(percent: float | None) -> float | None:
    """Return a percentage as a ratio."""
    return None if percent is None else percent / 100
