"""One detail's assessment, from its evidence."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipelines.assess.analyses.code_check import code_checks
from pipelines.assess.analyses.comparison import Bands, compare
from pipelines.assess.analyses.inspection_interval import inspections
from pipelines.assess.analyses.reliability import Chances
from pipelines.assess.analyses.vehicle_shares import Share, shares_of
from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.assumptions import detail as on_detail
from pipelines.assess.assumptions import ledger as on_ledger
from pipelines.assess.assumptions import stress as on_stress
from pipelines.assess.basis import basis_of
from pipelines.assess.life.case import Case
from pipelines.assess.life.forecast import Forecast
from pipelines.fleet.lanes import loaded_lanes
from schemas.assessment import Basis, PastStretch, Workings
from schemas.fleet.uncertainty import CrackGrowth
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


def assess_detail(
    case: Case, odds: Chances | None, source_notes: list[str], weights: Weights
) -> Assessment:
    detail, terms, moment, history = case.detail, case.terms, case.moment, case.history
    evidence, ledger, era = case.evidence, case.ledger, history.eras[-1]
    lanes, forecast = loaded_lanes(detail.bridge, detail.settings), Forecast.of(evidence, ledger)
    compared, bands = compare(evidence, era)
    cracks, visits = detail.settings.crack_growth, None
    if forecast and (cracks or ledger.status is Status.USED_UP):
        visits = inspections(cracks or CrackGrowth(), history, forecast, terms.growth, moment.day)
    largest = list(_largest_ranges(case, forecast))
    below = _below_fatigue_limit(case, largest)
    sentences = [
        *on_detail.of_history(case),
        *on_detail.of_calibration(case),
        *on_detail.of_reference(case),
        *on_ledger.of_ledger(terms, evidence, ledger, moment, bool(detail.bridge.meeting_percent)),
        *on_stress.of_records(detail, terms, evidence, moment),
        *source_notes,
        *on_stress.of_settings(detail, lanes),
        *on_detail.of_resistance(case, max((size for _, size in largest), default=0.0), below),
        *on_detail.of_outlook(case, odds is not None, visits),
    ]
    basis = basis_of(case.fleet, detail, lanes, history, evidence)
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
        ),
        basis=basis,
        trend=trend_of(evidence.recorded, evidence.largest_ranges, moment.day),
        shares=shares_of(case, lanes, basis, weights),
    )


def _largest_ranges(case: Case, forecast: Forecast | None) -> Iterator[tuple[int, float]]:
    """The era and the largest range of every part of the ledger, and of the forecast."""
    history, evidence = case.history, case.evidence
    yield from ((history.index_on(day), size) for day, size in evidence.largest_ranges)
    for stretch in case.ledger.past:
        day = day_of(round(stretch.start_s * SECOND_US), case.terms.zone)
        era = history.on(day)
        if stretch.source is Source.REFERENCE:
            largest = evidence.reference_on(day).cycles.ranges.max(initial=0.0)
            yield history.index_on(day), largest * era.stress_factor * evidence.calibration
        elif stretch.source is Source.EXTRAPOLATED and forecast:
            yield history.index_on(day), forecast.cycles_per_year(era).ranges.max(initial=0.0)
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
