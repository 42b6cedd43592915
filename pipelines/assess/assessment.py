"""One detail's assessment, from its inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

import spanlife
from pipelines.assess.analyses.code_check import code_checks
from pipelines.assess.analyses.comparison import Bands, compare
from pipelines.assess.analyses.inspection_interval import inspections
from pipelines.assess.analyses.movement import input_hashes, movement
from pipelines.assess.analyses.reliability import Chances, chances
from pipelines.assess.analyses.vehicle_shares import Share, shares_of
from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.assumptions import detail as on_detail
from pipelines.assess.assumptions import ledger as on_ledger
from pipelines.assess.assumptions import stress as on_stress
from pipelines.assess.basis import basis_of
from pipelines.assess.life.case import Case
from pipelines.assess.life.forecast import Forecast
from pipelines.assess.warnings.verdict import confidence_in, warnings_of
from schemas.assessment import Basis, PastStretch, Workings
from schemas.fleet.uncertainty import CrackGrowth
from spanlife.confidence import Caution, Confidence
from spanlife.days import SECOND_US, day_of, from_us
from spanlife.ledger import Source, Status
from spanlife.trend import Trend, trend_of


@dataclass(frozen=True)
class Assessment:
    case: Case
    equivalent_range_mpa: float
    below_fatigue_limit: bool | None
    chances: Chances | None
    bands: list[Bands]
    reason: str | None
    assumptions: list[str]
    past: list[PastStretch]
    workings: Workings
    basis: Basis
    trend: Trend
    shares: list[Share]
    warnings: list[Caution]
    confidence: Confidence
    movement: str | None


def assess_detail(
    case: Case, inputs_hash: str, source_notes: list[str], weights: Weights
) -> Assessment:
    detail, terms, moment, history = case.detail, case.terms, case.moment, case.history
    inputs, ledger, era = case.inputs, case.ledger, history.eras[-1]
    lanes, forecast = case.lanes, case.forecast
    compared, bands = compare(inputs, era)
    odds = chances(case)
    cracks, visits = detail.settings.crack_growth, None
    if forecast and (cracks or ledger.status is Status.USED_UP):
        visits = inspections(cracks or CrackGrowth(), history, forecast, terms.growth, moment.day)
    largest = list(_largest_ranges(case, forecast))
    below = _below_fatigue_limit(case, largest)
    sentences = [
        *on_detail.of_history(case),
        *on_detail.of_calibration(case),
        *on_ledger.of_forecast(case),
        *on_ledger.of_ledger(terms, inputs, ledger, moment, bool(detail.bridge.meeting_percent)),
        *on_stress.of_records(detail, terms, inputs, moment),
        *source_notes,
        *on_stress.of_settings(detail, lanes),
        *on_detail.of_resistance(case, max((size for _, size in largest), default=0.0), below),
        *on_detail.of_outlook(case, odds is not None, visits),
    ]
    basis = basis_of(case.fleet, detail, lanes, history, inputs)
    warnings, hashes = warnings_of(case), input_hashes(case, spanlife.__version__)
    return Assessment(
        case=case,
        equivalent_range_mpa=era.strength.equivalent_range(ledger.damage),
        below_fatigue_limit=below,
        chances=odds,
        bands=bands,
        reason=on_ledger.reason(terms, ledger, moment),
        assumptions=list(dict.fromkeys(sentences)),
        past=[
            PastStretch(
                source=stretch.source,
                start=from_us(round(stretch.start_s * SECOND_US)),
                end=from_us(round(stretch.end_s * SECOND_US)),
                damage=stretch.damage,
            )
            for stretch in ledger.past
        ],
        workings=Workings(
            log=history.log,
            calibration=case.calibration,
            compared=compared,
            inspections=visits,
            resampled=odds.resampled if odds else None,
            sampling_cov=odds.sampling_cov if odds else None,
            checks=code_checks(case, lanes),
            input_hashes=hashes,
        ),
        basis=basis,
        trend=trend_of(
            [e for e in ledger.days if e.source in case.coverage.earned],
            inputs.largest_ranges,
            moment.day,
        ),
        shares=shares_of(case, lanes, basis, weights),
        warnings=warnings,
        confidence=confidence_in(case, warnings),
        movement=movement(case, inputs_hash, hashes),
    )


def _largest_ranges(case: Case, forecast: Forecast | None) -> Iterator[tuple[int, float]]:
    """The era and the largest range of every part of the ledger, and of the forecast."""
    history, inputs = case.history, case.inputs
    yield from ((history.index_on(day), size) for day, size in inputs.largest_ranges)
    for _, reference, era in case.simulated_past():
        yield (
            history.index_on(era.start),
            reference.cycles.ranges.max(initial=0.0) * era.model_factor,
        )
    for stretch in case.ledger.past:
        if stretch.source is Source.EXTRAPOLATED and case.earliest:
            day = day_of(round(stretch.start_s * SECOND_US), case.terms.zone)
            yield (
                history.index_on(day),
                case.earliest.in_era(history.on(day)).ranges.max(initial=0.0),
            )
    if forecast:
        yield -1, forecast.cycles_per_year(history.eras[-1]).ranges.max(initial=0.0)


def _below_fatigue_limit(case: Case, largest: list[tuple[int, float]]) -> bool | None:
    """None where the curve has no such limit, or a part of the history is not known."""
    eras, prior = case.history.eras, case.terms.prior
    factor = eras[0].strength.gamma_mf * eras[0].strength.gamma_ff
    limits = [era.fatigue_limit_mpa for era in eras]
    if not largest or not all(limits[index] for index, _ in largest):
        return None
    if any(size * factor > (limits[index] or 0.0) for index, size in largest):
        return False
    return (
        None
        if case.ledger.unassessed_years or (prior and prior.damage) or case.terms.cracked
        else True
    )
