"""The probabilistic life that stands beside an assessment's code-based one."""

from dataclasses import dataclass

import numpy as np

from pipelines.assess.analyses.exposure import Exposures, day_in
from pipelines.assess.analyses.inspection_record import InspectionRecord
from pipelines.assess.analyses.updating import updated
from pipelines.assess.life.case import Case
from schemas.assessment import Update
from schemas.fleet.uncertainty import Uncertainty
from spanlife.reliability import Outlook, Reliability, Scatter

YEARS_AHEAD = (*range(10), *range(10, 101, 5))
SHARES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Risk:
    """`lives` are the 5, 50 and 95 % ones, and the other lists are for `YEARS_AHEAD`.

    β falls to its target in `target_years` from now, which is in the calendar's `target_year`.
    """

    lives: list[float | None]
    target_years: float | None
    target_year: int | None
    probabilities: list[float]
    indices: list[float]


@dataclass(frozen=True)
class ProbabilisticLife:
    """`updated` is given the inspections, and `update` has its workings.

    `used` has the share of life that is used by each of `YEARS_AHEAD`, for each of `SHARES`.
    """

    prior: Risk
    updated: Risk | None
    update: Update | None
    scatter: Scatter
    target_index: float
    used: list[list[float]]
    resampled: str | None
    sampling_cov: float


def probabilistic_life(case: Case, record: InspectionRecord) -> ProbabilisticLife | None:
    """Return it; None with no forecast, or with a crack, of which Miner's rule says nothing."""
    settings = case.fleet.uncertainty_for(case.detail.settings)
    forecast, era = case.forecast, case.history.eras[-1]
    if forecast is None or case.terms.cracked:
        return None
    sampling, resampled = forecast.sampling(era, settings.seed)
    exposures = Exposures(
        case.counting_every_cycle, case.counted_factors, forecast.exposure_per_year(era)
    )
    scatter = _scatter(case, settings)
    outlook = Outlook(
        *exposures.by(),
        per_year=exposures.rate.at(case.counted_factors),
        growth=case.terms.growth,
        slope=era.strength.curve.branches[0].slope,
        scatter=scatter,
        sampling=sampling,
        course=exposures.course(),
        seed=settings.seed,
        milestones=exposures.milestones([inspection.date for inspection in record.crack_free]),
    )
    # First, since it leaves P_f of those years known.
    used = [outlook.used(years, SHARES) for years in YEARS_AHEAD]
    inspected, update = updated(case, record, outlook) if record.crack_free else (None, None)
    return ProbabilisticLife(
        prior=_risk(case, outlook, settings.target_index),
        updated=_risk(case, inspected, settings.target_index) if inspected else None,
        update=update,
        scatter=scatter,
        target_index=settings.target_index,
        used=np.transpose(used).tolist(),
        resampled=resampled,
        sampling_cov=float(np.std(sampling)),
    )


def _scatter(case: Case, settings: Uncertainty) -> Scatter:
    calibration = case.calibration if case.detail.settings.calibrate and case.applied else None
    return Scatter(
        case.sn_scatter.log10_sd,
        settings.miner_cov,
        settings.gauge_cov,
        (calibration.log_error or 0.0) if calibration else settings.model_cov,
        settings.reference_cov,
        settings.growth_sd_percent / 100,
        calibrated=calibration is not None,
        category_deviations=case.sn_scatter.deviations,
    )


def _risk(case: Case, outlook: Reliability, target_index: float) -> Risk:
    years = outlook.years_to_index(target_index)
    return Risk(
        lives=[outlook.life(probability) for probability in SHARES],
        target_years=years,
        target_year=None if years is None else _year_in(case, years),
        probabilities=[outlook.failure_probability(ahead) for ahead in YEARS_AHEAD],
        indices=[outlook.reliability_index(ahead) for ahead in YEARS_AHEAD],
    )


def _year_in(case: Case, years: float) -> int:
    """Dates end with the year 9999, so whole millennia are counted apart."""
    far = max(int(years // 1000), 0) * 1000
    return day_in(case, years - far).year + far
