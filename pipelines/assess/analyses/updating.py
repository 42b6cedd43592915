"""The probability of failure, given the inspections that found no crack."""

import numpy as np

from pipelines.assess.analyses.exposure import years_to
from pipelines.assess.analyses.inspection_record import InspectionRecord
from pipelines.assess.life.case import Case
from schemas.assessment import CountedInspection, Update
from schemas.fleet.events import name_of
from spanlife.reliability import Outlook
from spanlife.updating import CrackFree, UpdatedOutlook, repeats

# With fewer effective samples, or a finding that is less likely than this, there is no update.
FEWEST_SAMPLES = 100
LEAST_EVIDENCE = 1e-6
_SHOWN_SHARES = (0.0, 0.25, 0.5, 0.75, 0.9, 1.0)


def updated(
    case: Case, record: InspectionRecord, prior: Outlook
) -> tuple[UpdatedOutlook | None, Update]:
    """Return the updated outlook, unless too few samples support it, and its workings."""
    path = record.cracks.path
    times = [years_to(case, inspection.date) for inspection in record.crack_free]
    curves = [record.detection(inspection) for inspection in record.crack_free]
    seen = [
        CrackFree(years, curve.probability if curve else None)
        for years, curve in zip(times, curves, strict=True)
    ]
    outlook = UpdatedOutlook(prior, path, seen)
    posterior = outlook.posterior
    is_given = (
        posterior.effective_samples >= FEWEST_SAMPLES and posterior.evidence >= LEAST_EVIDENCE
    )
    groups = [number for number, group in enumerate(repeats(times), 1) for _ in group]
    workings = Update(
        inspections=[
            CountedInspection(
                date=inspection.date,
                method=name_of(inspection.method) if inspection.method else None,
                conditions=(inspection.conditions or "normal")
                if inspection.has_conditions
                else None,
                median_mm=curve.median_mm if curve else None,
                exponent=curve.exponent if curve else None,
                group=group,
                damage_share=_damage_share(prior, years),
            )
            for inspection, curve, group, years in zip(
                record.crack_free, curves, groups, times, strict=True
            )
        ],
        settings=record.cracks.model_dump(mode="json"),
        path=[(share, float(path.depth_mm(share))) for share in _SHOWN_SHARES],
        survival=posterior.survival,
        evidence=posterior.evidence,
        effective_samples=posterior.effective_samples,
        is_given=is_given,
    )
    return outlook if is_given else None, workings


def _damage_share(prior: Outlook, years: float) -> float | None:
    now = prior.damages(0.0)
    if not now.any():
        return None
    return float(np.median(prior.damages(years)[now > 0] / now[now > 0]))
