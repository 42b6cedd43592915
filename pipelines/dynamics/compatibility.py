"""Whether what a bridge was designed for covers a new train."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from pipelines.dynamics import frequency, response_spectra
from pipelines.dynamics.frequency import NO_FREQUENCY
from pipelines.postgres.database import Connection
from schemas.fleet.model import Bridge, Fleet
from spanlife.rail import comparison, rules
from spanlife.rail.comparison import Study
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Static
from spanlife.vehicles import Vehicle

MAP_STEP_KMH = 5


@dataclass(frozen=True)
class Question:
    """What is None comes from each bridge. `uncertainty` is a share of its frequency."""

    candidates: Sequence[Vehicle | Static]
    references: Sequence[Vehicle | Static] | None = None
    speed_kmh: float | None = None
    measured: bool = False
    uncertainty: float = 0.0
    interpolate: bool = False
    before: date = date.max


@dataclass(frozen=True)
class Answer:
    """Without a `study`, the notes say why there is none."""

    bridge: str
    study: Study | None = None
    notes: list[str] = field(default_factory=list)


def answer(db: Connection, fleet: Fleet, bridge: Bridge, asked: Question) -> Answer:
    if not (given := bridge.dynamics):
        return Answer(bridge.id, notes=["It has no dynamics in the fleet file."])
    if not given.is_simple_span:
        return Answer(bridge.id, notes=["The model is for a simple span."])
    references = asked.references or models_named(given.designed_for or (), fleet.known_trains)
    if not references:
        return Answer(bridge.id, notes=["State designed_for in its dynamics, or give --reference."])
    measured = frequency.measured_hz(db, bridge.id, asked.before)
    if not (hz := measured if asked.measured else given.first_frequency_hz or measured):
        return Answer(
            bridge.id, notes=["No ring-down was measured." if asked.measured else NO_FREQUENCY]
        )
    speed = asked.speed_kmh or given.line_speed_kmh
    band = (
        (hz * (1 - asked.uncertainty), hz * (1 + asked.uncertainty)) if asked.uncertainty else None
    )
    method = replace(given.method, interpolate=asked.interpolate)
    try:
        # It was designed for its own line speed, however fast the new train is to run.
        study = comparison.study(
            references,
            asked.candidates,
            given.span_m,
            hz,
            speed,
            method,
            band,
            given.line_speed_kmh,
            partial(response_spectra.stored, db),
        )
    except ValueError as error:
        return Answer(bridge.id, notes=[f"{error}."])
    if given.masses_kg:
        study = replace(study, beam=given.beam(hz))
    notes = [*study.notes, *rules.beyond_the_model(given.span_m, hz, given.modes, given.torsion_hz)]
    return Answer(bridge.id, study, notes + frequency.disagreement(given, measured))


def curves(study: Study) -> dict[str, Any]:
    """As `dynamic_checks.comparison` keeps it: in percent of the reference's largest."""
    quantities = [
        {
            "quantity": own.quantity,
            "restriction_kmh": own.restriction_kmh,
            "speeds_kmh": own.speeds_kmh.round(2).tolist(),
            "reference": (100 + own.over_maximum - own.at_equal_speed).round(3).tolist(),
            "candidate": (100 + own.over_maximum).round(3).tolist(),
        }
        for own in study.comparisons
    ]
    speeds = np.append(np.arange(MAP_STEP_KMH, study.speed_kmh, MAP_STEP_KMH), study.speed_kmh)
    rows = []
    for hz, comparisons in study.uncertain.items():
        worst = np.max([np.interp(speeds, c.speeds_kmh, c.over_maximum) for c in comparisons], 0)
        for own in comparisons:
            steps = np.searchsorted(speeds, own.speeds_kmh).clip(max=len(speeds) - 1)
            np.maximum.at(worst, steps, own.over_maximum)
        over = worst.round(3).tolist()
        rows.append({"frequency_hz": round(hz, 4), "speeds_kmh": speeds.tolist(), "over": over})
    return {"quantities": quantities, "map": rows}
