"""The probabilistic life that stands beside an assessment's code-based one."""

from dataclasses import dataclass

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.life.moment import Moment
from spanlife import reliability
from spanlife._arrays import Floats
from spanlife.days import SECOND_US, day_of
from spanlife.ledger import YEAR_S, Ledger, Source, Terms, running_sum
from spanlife.reliability import FACTORS, Exposure, Outlook, Scatter

YEARS_AHEAD = (*range(10), *range(10, 101, 5))
SHARES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Chances:
    """`lives` are the 5, 50 and 95 % ones. The other lists are for `YEARS_AHEAD`, and
    `used` has one for each of those shares.
    """

    lives: list[float | None]
    target_index: float
    target_years: float | None
    target_year: int | None
    probabilities: list[float]
    indices: list[float]
    used: list[list[float]]
    resampled: str | None
    sampling_cov: float


def chances(case: Case) -> Chances | None:
    """None with no forecast, or with a crack, of which Miner's rule says nothing."""
    terms, moment, history = case.terms, case.moment, case.history
    ledger = case.ledger
    settings = case.fleet.uncertainty_for(case.detail.settings)
    calibration = case.calibration if case.detail.settings.calibrate and case.applied else None
    forecast, era = case.forecast, history.eras[-1]
    if forecast is None or terms.cracked:
        return None
    sampling, resampled = forecast.sampling(era, settings.seed)
    rate = forecast.exposure_per_year(era)
    known, filled = _so_far(case, rate)
    scatter = Scatter(
        settings.sn_log10_sd,
        settings.miner_cov,
        settings.gauge_cov,
        (calibration.log_error or 0.0) if calibration else settings.model_cov,
        settings.reference_cov,
        settings.growth_sd_percent / 100,
        calibrated=calibration is not None,
    )
    slope, course = era.strength.curve.branches[0].slope, _course(terms, ledger, moment)
    outlook = Outlook(
        known, filled, rate, terms.growth, slope, scatter, sampling, course, settings.seed
    )
    # First, since it leaves P_f of those years known.
    used = [outlook.used(years, SHARES) for years in YEARS_AHEAD]
    target, day = outlook.years_to_index(settings.target_index), moment.day
    into_year = (day - day.replace(month=1, day=1)).days / 365.25
    return Chances(
        lives=[outlook.life(probability) for probability in SHARES],
        target_index=settings.target_index,
        target_years=target,
        target_year=None if target is None else int(day.year + into_year + target),
        probabilities=[outlook.failure_probability(years) for years in YEARS_AHEAD],
        indices=[outlook.reliability_index(years) for years in YEARS_AHEAD],
        used=np.transpose(used).tolist(),
        resampled=resampled,
        sampling_cov=float(np.std(sampling)),
    )


def _so_far(case: Case, rate: Exposure) -> tuple[Exposure, Exposure]:
    """What is known, and what is filled in from a sample of the records."""
    history, ledger = case.history, case.ledger
    known, filled = case.inputs.exposure, Exposure.of()
    for years, reference, era in case.simulated_past():
        cycles = reference.cycles.scaled(era.model_factor)
        known = known.plus(Exposure.of(reference=reliability.profile(era.strength, cycles)), years)
    for stretch in ledger.past:
        era = history.on(day_of(round(stretch.start_s * SECOND_US), case.terms.zone))
        if stretch.source is Source.PRIOR:
            # It was worked out with the partial factors, on a spectrum that is not known.
            relative = FACTORS / (era.strength.gamma_mf * era.strength.gamma_ff)
            slope = era.strength.curve.branches[0].slope
            known = known.plus(Exposure.of(reference=relative**slope), stretch.damage)
        elif stretch.source is Source.EXTRAPOLATED and case.earliest:
            years = (stretch.end_s - stretch.start_s) / YEAR_S
            filled = filled.plus(case.earliest.exposure(era), years)
    # An estimate keeps its damage, on the spectrum of the forecast or else of the records.
    totals = ledger.by_source()
    seconds, damage = totals.get(Source.ESTIMATED, (0.0, 0.0))
    recorded = sum(totals[source][1] for source in case.coverage.earned if source in totals)
    if damage and ledger.damage_per_year:
        return known, filled.plus(rate, damage / ledger.damage_per_year)
    if damage and recorded:
        return known, filled.plus(case.inputs.exposure, damage / recorded)
    return known, filled.plus(rate, seconds / YEAR_S)


def _course(terms: Terms, ledger: Ledger, moment: Moment) -> tuple[Floats, Floats]:
    """The ledger's own, or an even one if it has no damage."""
    now_s = moment.us / SECOND_US
    seconds, sums = map(np.array, running_sum(terms, ledger.past, ledger.days, now_s))
    years = (seconds - now_s) / YEAR_S
    if not sums[-1]:
        return np.array([min(years[0], -1e-9), 0.0]), np.array([0.0, 1.0])
    return years, sums / sums[-1]
