"""Response spectra, computed as they are needed and kept."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pipelines.postgres.database import Connection
from pipelines.runtime import executor
from pipelines.runtime.hashing import digest
from spanlife.rail import spectra
from spanlife.rail.modal import Beam
from spanlife.rail.spectra import Response
from spanlife.vehicles import Vehicle

# Raise it with a correction that changes response spectra or the dynamic checks.
METHOD_VERSION = 1
_VALUES = "r1, ei_deflection_nm3, ei_rotation_nm2, mass_acceleration_n, moment_nm"
_KEEP = f"""
    INSERT INTO response_spectra AS s
        (inputs_hash, train, span_m, damping_percent, modes, rayleigh, glatz, {_VALUES})
    VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s)
    ON CONFLICT (inputs_hash) DO UPDATE
    SET ({_VALUES}) = ({", ".join(f"excluded.{name}" for name in _VALUES.split(", "))})
    WHERE cardinality(excluded.r1) > cardinality(s.r1)
"""


def stored(
    db: Connection, trains: Sequence[Vehicle], beam: Beam, highest_r1: float, glatz: bool
) -> list[Response]:
    """Return each train's spectrum from the database, where it is stored on first use.

    A spectrum that ends too early is computed again, and takes the place of the shorter one.
    """
    method = (beam.span_m, 100 * beam.damping, beam.modes, beam.rayleigh, glatz)
    keys = [digest(METHOD_VERSION, train.axles_kn, train.spacings_m, method) for train in trains]
    rows = db.execute(
        f"""SELECT inputs_hash, {_VALUES} FROM response_spectra
            WHERE inputs_hash = ANY(%s) AND r1[cardinality(r1)] >= %s""",
        [keys, highest_r1 * (1 - 1e-10)],
    )
    by_key = {key: Response(np.array(r1), np.array(values).T) for key, r1, *values in rows}
    missing = {key: train for key, train in zip(keys, trains, strict=True) if key not in by_key}
    units = ((k, partial(spectra.compute, t, beam, highest_r1, glatz)) for k, t in missing.items())
    for key, future in executor.in_order(units):
        response = by_key[key] = future.result()
        db.execute(
            _KEEP,
            [key, missing[key].name, *method, response.r1.tolist(), *response.values.T.tolist()],
        )
    return [by_key[key] for key in keys]
