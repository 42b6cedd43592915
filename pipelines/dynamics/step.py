"""The dynamics step of a run: whether each bridge needs an analysis, and its speed sweep."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from functools import partial
from typing import Any

from psycopg.types.json import Jsonb

from pipelines.dynamics import compatibility, frequency, response_spectra
from pipelines.fleet.stored import StoredFleet
from pipelines.outcome import Outcome, cause_of
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from pipelines.runtime.progress import Progress
from schemas.fleet.dynamics import Dynamics
from spanlife._tables import unchecked
from spanlife.rail import rules, sweeps
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Static
from spanlife.vehicles import Vehicle

_BRIDGES = """
    SELECT b.name, b.id, c.inputs_hash
    FROM bridges b LEFT JOIN dynamic_checks c ON c.bridge_id = b.id WHERE b.name = ANY(%s)
"""


def check(
    db: Connection, stored: StoredFleet, as_of: date | None, progress: Progress, outcome: Outcome
) -> None:
    """Recompute the dynamic check of each bridge whose inputs have changed.

    A stale check is deleted first, so that a failure leaves no old figure.
    """
    rows = {row.name: row for row in db.execute(_BRIDGES, [[b.id for b in stored.bridges]])}
    fleet = stored.settings
    for bridge in stored.bridges:
        row, dynamics, inputs = rows[bridge.id], bridge.dynamics, None
        if dynamics:
            measured = frequency.measured_hz(db, bridge.id, as_of or date.max)
            trains = models_named(dynamics.trains, fleet.known_trains)
            proven = models_named(dynamics.designed_for or (), fleet.known_trains)
            # The notes quote what is unchecked, so they are stale once that changes.
            method = response_spectra.METHOD_VERSION, rules.UNCHECKED
            inputs = digest(method, dynamics, trains, proven, measured)
        if inputs == row.inputs_hash:
            continue
        db.execute("DELETE FROM dynamic_checks WHERE bridge_id = %s", [row.id])
        if not dynamics:
            continue
        progress.start(f"Dynamics of {bridge.id}", 1)
        try:
            columns = {
                "bridge_id": row.id,
                "inputs_hash": inputs,
                **_check(db, dynamics, trains, measured),
            }
            if proven:
                band = dynamics.uncertain_percent / 100
                asked = compatibility.Question(trains, uncertainty=band, before=as_of or date.max)
                answer = compatibility.answer(db, fleet, bridge, asked)
                columns["comparison"] = answer.study and Jsonb(compatibility.curves(answer.study))
                columns["notes"] = list(dict.fromkeys(columns["notes"] + answer.notes))
            places = ", ".join(["%s"] * len(columns))
            db.execute(
                f"INSERT INTO dynamic_checks ({', '.join(columns)}) VALUES ({places})",
                [*columns.values()],
            )
            outcome.items += 1
        except Exception as error:
            outcome.fail(f"dynamics of {bridge.id}: {cause_of(error, db)}")


def _check(
    db: Connection, dynamics: Dynamics, trains: list[Vehicle | Static], measured: float | None
) -> dict[str, Any]:
    hz, limit = dynamics.first_frequency_hz or measured, rules.LIMITS_MS2[dynamics.track]
    columns: dict[str, Any] = {
        "damping_percent": 100 * dynamics.method.beam(dynamics.span_m).damping,
        "limit_ms2": limit,
    }
    swept = []
    if hz:
        declared = (
            dynamics.continuous,
            dynamics.simple,
            dynamics.torsion_hz,
            dynamics.cover_m,
            dynamics.oebb_exempt,
        )
        need = rules.need(dynamics.span_m, hz, dynamics.line_speed_kmh, *declared)
        columns |= {
            "frequency_hz": hz,
            "frequency_from": "stated" if dynamics.first_frequency_hz else "measured",
            "analysis_needed": need.eurocode,
            "analysis_reason": need.reason,
            "oebb_analysis_needed": need.oebb,
        }
    if hz and dynamics.masses_kg and dynamics.is_simple_span:
        fastest = rules.OVERSPEED * dynamics.line_speed_kmh
        speeds = min(rules.SLOWEST_KMH, dynamics.line_speed_kmh), fastest
        maintenance = None if dynamics.maintenance == "none" else dynamics.maintenance
        stiffness, source = dynamics.beam(hz).ei_nm2, partial(response_spectra.stored, db)
        swept = sweeps.sweep(
            trains,
            dynamics.span_m,
            stiffness,
            dynamics.masses_kg,
            speeds,
            dynamics.method,
            maintenance,
            source,
        )
    curves = [
        {
            "train": sweep.train,
            "mass_kg": sweep.beam.mass_kg,
            "speeds_kmh": sweep.speeds_kmh.tolist(),
        }
        | dict(zip(sweeps.UNITS, sweep.values.T.tolist(), strict=True))
        for sweep in swept
    ]
    return columns | {
        "exceeded_from_kmh": sweeps.exceeded_from(swept, limit),
        "peaks": Jsonb({name: asdict(peak) for name, peak in sweeps.worst(swept).items()}),
        "sweeps": Jsonb(curves),
        "notes": [*_notes(dynamics, hz, trains), *frequency.disagreement(dynamics, measured)],
    }


def _notes(dynamics: Dynamics, hz: float | None, trains: list[Vehicle | Static]) -> Iterator[str]:
    if not hz:
        yield frequency.NO_FREQUENCY
    elif not dynamics.is_simple_span:
        yield "There is no sweep: the model is for a simple span."
    elif not dynamics.masses_kg:
        yield "There is no sweep: accelerations need mass_kg_per_m."
    else:
        yield from rules.beyond_the_model(dynamics.span_m, hz, dynamics.modes, dynamics.torsion_hz)
        if dynamics.masses_kg[0] == dynamics.masses_kg[1]:
            yield "The mass has no bounds; the lower gives the acceleration, the upper the speeds."
    values = {
        rules.UNCHECKED,
        *(train.unchecked for train in trains if isinstance(train, Vehicle)),
    }
    yield from map(unchecked, sorted(filter(None, values)))
