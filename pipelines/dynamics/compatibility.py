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
    """The trains to compare, and how.

    What is None comes from each bridge. `uncertainty` is a share of the bridge's frequency.
    """

    candidates: Sequence[Vehicle | Static]
    references: Sequence[Vehicle | Static] | None = None
    speed_kmh: float | None = None
    measured: bool = False
    uncertainty: float = 0.0
    interpolate: bool = False
    before: date = date.max


@dataclass(frozen=True)
class Answer:
    """The comparison on one bridge. Without a `study`, the notes say why there is none."""

    bridge: str
    study: Study | None = None
    notes: list[str] = field(default_factory=list)


def answer(db: Connection, fleet: Fleet, bridge: Bridge, asked: Question) -> Answer:
    """Return the comparison of the candidates with the trains that the bridge was designed for."""
    if not (dynamics := bridge.dynamics):
        return Answer(bridge.id, notes=["It has no dynamics in the fleet file."])
    if not dynamics.is_simple_span:
        return Answer(bridge.id, notes=["The model is for a simple span."])
    references = asked.references or models_named(dynamics.designed_for or (), fleet.known_trains)
    if not references:
        return Answer(bridge.id, notes=["State designed_for in its dynamics, or give --reference."])
    measured = frequency.measured_hz(db, bridge.id, asked.before)
    if not (hz := measured if asked.measured else dynamics.first_frequency_hz or measured):
        return Answer(
            bridge.id, notes=["No ring-down was measured." if asked.measured else NO_FREQUENCY]
        )
    speed = asked.speed_kmh or dynamics.line_speed_kmh
    band = (
        (hz * (1 - asked.uncertainty), hz * (1 + asked.uncertainty)) if asked.uncertainty else None
    )
    method = replace(dynamics.method, interpolate=asked.interpolate)
    try:
        # It was designed for its own line speed, however fast the new train is to run.
        study = comparison.study(
            references,
            asked.candidates,
            dynamics.span_m,
            hz,
            speed,
            method,
            band,
            dynamics.line_speed_kmh,
            partial(response_spectra.stored, db),
        )
    except ValueError as error:
        return Answer(bridge.id, notes=[f"{error}."])
    if dynamics.masses_kg:
        study = replace(study, beam=dynamics.beam(hz))
    notes = [
        *study.notes,
        *rules.beyond_the_model(dynamics.span_m, hz, dynamics.modes, dynamics.torsion_hz),
    ]
    return Answer(bridge.id, study, notes + frequency.disagreement(dynamics, measured))


def curves(study: Study) -> dict[str, Any]:
    """Return a study as `dynamic_checks.comparison` keeps it, in percent of the reference's
    peak.
    """
    quantities = [
        {
            "quantity": compared.quantity,
            "restriction_kmh": compared.restriction_kmh,
            "speeds_kmh": compared.speeds_kmh.round(2).tolist(),
            "reference": (100 + compared.over_maximum - compared.at_equal_speed).round(3).tolist(),
            "candidate": (100 + compared.over_maximum).round(3).tolist(),
        }
        for compared in study.comparisons
    ]
    speeds = np.append(np.arange(MAP_STEP_KMH, study.speed_kmh, MAP_STEP_KMH), study.speed_kmh)
    rows = []
    for hz, comparisons in study.uncertain.items():
        worst = np.max([np.interp(speeds, c.speeds_kmh, c.over_maximum) for c in comparisons], 0)
        for compared in comparisons:
            steps = np.searchsorted(speeds, compared.speeds_kmh).clip(max=len(speeds) - 1)
            np.maximum.at(worst, steps, compared.over_maximum)
        over = worst.round(3).tolist()
        rows.append({"frequency_hz": round(hz, 4), "speeds_kmh": speeds.tolist(), "over": over})
    return {"quantities": quantities, "map": rows}
