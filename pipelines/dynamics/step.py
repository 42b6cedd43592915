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
    """A check that is out of date is taken away first, so that a failure leaves no old figure."""
    rows = {row.name: row for row in db.execute(_BRIDGES, [[b.id for b in stored.bridges]])}
    fleet = stored.settings
    for bridge in stored.bridges:
        row, dynamics, inputs = rows[bridge.id], bridge.dynamics, None
        if dynamics:
            measured = frequency.measured_hz(db, bridge.id, as_of or date.max)
            trains = models_named(dynamics.trains, fleet.known_trains)
            proven = models_named(dynamics.designed_for or (), fleet.known_trains)
            inputs = digest(response_spectra.METHOD_VERSION, dynamics, trains, proven, measured)
        if inputs == row.inputs_hash:
            continue
        db.execute("DELETE FROM dynamic_checks WHERE bridge_id = %s", [row.id])
        if not dynamics:
            continue
        progress.start(f"Dynamics of {bridge.id}", 1)
        try:
            found = {
                "bridge_id": row.id,
                "inputs_hash": inputs,
                **_check(db, dynamics, trains, measured),
            }
            if proven:
                band = dynamics.uncertain_percent / 100
                asked = compatibility.Question(trains, uncertainty=band, before=as_of or date.max)
                answer = compatibility.answer(db, fleet, bridge, asked)
                found["comparison"] = answer.study and Jsonb(compatibility.curves(answer.study))
                found["notes"] = list(dict.fromkeys(found["notes"] + answer.notes))
            places = ", ".join(["%s"] * len(found))
            db.execute(
                f"INSERT INTO dynamic_checks ({', '.join(found)}) VALUES ({places})",
                [*found.values()],
            )
            outcome.items += 1
        except Exception as error:
            outcome.fail(f"dynamics of {bridge.id}: {cause_of(error, db)}")


def _check(
    db: Connection, given: Dynamics, trains: list[Vehicle | Static], measured: float | None
) -> dict[str, Any]:
    hz, limit = given.first_frequency_hz or measured, rules.LIMITS_MS2[given.track]
    found: dict[str, Any] = {
        "damping_percent": 100 * given.method.beam(given.span_m).damping,
        "limit_ms2": limit,
    }
    swept = []
    if hz:
        declared = (
            given.continuous,
            given.simple,
            given.torsion_hz,
            given.cover_m,
            given.oebb_exempt,
        )
        need = rules.need(given.span_m, hz, given.line_speed_kmh, *declared)
        found |= {
            "frequency_hz": hz,
            "frequency_from": "stated" if given.first_frequency_hz else "measured",
            "analysis_needed": need.eurocode,
            "analysis_reason": need.reason,
            "oebb_analysis_needed": need.oebb,
        }
    if hz and given.masses_kg and given.is_simple_span:
        fastest = rules.OVERSPEED * given.line_speed_kmh
        speeds = min(rules.SLOWEST_KMH, given.line_speed_kmh), fastest
        maintenance = None if given.maintenance == "none" else given.maintenance
        stiffness, source = given.beam(hz).ei_nm2, partial(response_spectra.stored, db)
        swept = sweeps.sweep(
            trains,
            given.span_m,
            stiffness,
            given.masses_kg,
            speeds,
            given.method,
            maintenance,
            source,
        )
    curves = [
        {"train": own.train, "mass_kg": own.beam.mass_kg, "speeds_kmh": own.speeds_kmh.tolist()}
        | dict(zip(sweeps.UNITS, own.values.T.tolist(), strict=True))
        for own in swept
    ]
    return found | {
        "exceeded_from_kmh": sweeps.exceeded_from(swept, limit),
        "peaks": Jsonb({name: asdict(peak) for name, peak in sweeps.worst(swept).items()}),
        "sweeps": Jsonb(curves),
        "notes": [*_notes(given, hz, trains), *frequency.disagreement(given, measured)],
    }


def _notes(given: Dynamics, hz: float | None, trains: list[Vehicle | Static]) -> Iterator[str]:
    if not hz:
        yield frequency.NO_FREQUENCY
    elif not given.is_simple_span:
        yield "There is no sweep: the model is for a simple span."
    elif not given.masses_kg:
        yield "There is no sweep: accelerations need mass_kg_per_m."
    else:
        yield from rules.beyond_the_model(given.span_m, hz, given.modes, given.torsion_hz)
        if given.masses_kg[0] == given.masses_kg[1]:
            yield "The mass has no bounds; the lower gives the acceleration, the upper the speeds."
    values = {
        rules.UNCHECKED,
        *(train.unchecked for train in trains if isinstance(train, Vehicle)),
    }
    yield from map(unchecked, sorted(filter(None, values)))
