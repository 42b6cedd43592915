"""What is kept with an assessment so that it can be explained, from the settings behind it."""

from dataclasses import asdict, replace
from datetime import date
from itertools import groupby

import numpy as np

from pipelines.assess.life.eras import Era, History
from pipelines.assess.life.inputs import Inputs
from pipelines.fleet.lanes import LoadedLane
from pipelines.fleet.stored import StoredDetail
from schemas.assessment import Basis, EraBasis, LaneBasis, PeriodBasis
from schemas.fleet.model import DESCRIPTIVE_KEYS, Fleet
from spanlife import curves, hfmi
from spanlife.rainflow import Cycles


def basis_of(
    fleet: Fleet,
    detail: StoredDetail,
    lanes: list[LoadedLane],
    history: History,
    inputs: Inputs,
) -> Basis:
    """Return the settings and intermediate values that explain the detail's assessment."""
    trains = fleet.trains if lanes and detail.bridge.carries == "rail" else {}
    trucks = fleet.trucks if lanes and detail.bridge.carries == "road" else {}
    return Basis(
        bridge=detail.bridge.model_dump(
            mode="json", exclude={"details", *DESCRIPTIVE_KEYS}, exclude_none=True
        ),
        detail=detail.settings.model_dump(mode="json", exclude_none=True),
        forecast=fleet.forecast_for(detail.bridge).model_dump(mode="json"),
        uncertainty=fleet.uncertainty_for(detail.settings).model_dump(mode="json"),
        sources={
            kind: source.settings.model_dump(mode="json", exclude_defaults=True)
            for kind, source in detail.sources.items()
        },
        trains={name: train.model_dump(mode="json") for name, train in trains.items()},
        trucks={name: truck.model_dump(mode="json") for name, truck in trucks.items()},
        lanes=[
            LaneBasis(
                name=lane.name,
                length_m=lane.line.length_m,
                peak_mpa_per_kn=lane.line.peak,
                dynamic_factor=None if isinstance(lane.dynamics, str) else lane.dynamics,
                length_for_dynamics_m=lane.length_for_dynamics_m,
            )
            for lane in lanes
        ],
        # An era that only a calibration begins shows in the scale of the periods.
        eras=[
            _era(next(alike), detail)
            for _, alike in groupby(
                history.eras, lambda era: replace(era, start=date.min, calibration=1.0)
            )
        ],
        gamma_mf=detail.settings.partial_factor,
        gamma_ff=detail.settings.gamma_ff,
        periods=_periods(history, inputs),
    )


def _era(era: Era, detail: StoredDetail) -> EraBasis:
    resistance, treated, entry = era.resistance, era.strength.treated, era.resistance.entry
    return EraBasis(
        since=max(era.start, detail.bridge.opened),
        resistance=resistance.model_dump(mode="json", exclude_none=True),
        origin=f"{entry.origin}: {entry.conditions}" if entry else None,
        concept=resistance.stress_concept,
        category_mpa=resistance.category_mpa,
        thickness_factor=resistance.thickness_factor,
        kappa=era.kappa,
        curve=list(era.strength.curve.branches),
        stress_factor=era.stress_factor,
        permanent_mpa=era.strength.permanent_mpa if treated or era.strength.reduced else None,
        treated=asdict(treated) if treated else None,
        treated_curve=list(curves.piecewise(1.0, hfmi.KNEES[treated.knee]).branches)
        if treated
        else [],
    )


def _periods(history: History, inputs: Inputs) -> list[PeriodBasis]:
    """One for each period and era that overlap."""
    starts = [reference.since for reference in inputs.references]
    periods = []
    for day in sorted(
        {*starts, *(e.start for e in history.eras if starts and e.start > starts[0])}
    ):
        reference, era = inputs.reference_on(day), history.on(day)
        scale = era.model_factor
        cycles = reference.cycles.scaled(scale)
        once = (
            Cycles(*map(np.array, (p.ranges_mpa, p.means_mpa, p.counts)))
            for p in reference.traffic.passages
        )
        periods.append(
            PeriodBasis(
                since=day,
                traffic=reference.traffic,
                scale=scale,
                cycles_per_year=float(cycles.counts.sum()),
                max_range_mpa=float(cycles.ranges.max(initial=0.0)),
                damage_per_year=era.strength.damage(cycles),
                damage_per_passage=[era.strength.damage(one.scaled(scale)) for one in once],
            )
        )
    return periods
