"""One detail's assessment, from its inputs."""

from dataclasses import dataclass
from datetime import date

import spanlife
from pipelines.assess.analyses import outlook_assumptions as on_outlook
from pipelines.assess.analyses.code_check import code_checks
from pipelines.assess.analyses.comparison import Bands, compare
from pipelines.assess.analyses.inspection_plan import plan_of
from pipelines.assess.analyses.inspection_record import InspectionRecord
from pipelines.assess.analyses.movement import input_hashes, movement
from pipelines.assess.analyses.reliability import ProbabilisticLife, probabilistic_life
from pipelines.assess.analyses.vehicle_shares import Share, shares_of
from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.assumptions import detail as on_detail
from pipelines.assess.assumptions import ledger as on_ledger
from pipelines.assess.assumptions import resistance as on_resistance
from pipelines.assess.assumptions import stress as on_stress
from pipelines.assess.basis import basis_of
from pipelines.assess.life.case import Case
from pipelines.assess.warnings.verdict import confidence_in, warnings_of
from schemas.assessment import Basis, PastStretch, Workings
from spanlife.confidence import Caution, Confidence
from spanlife.days import SECOND_US, from_us
from spanlife.trend import Trend, trend_of


@dataclass(frozen=True)
class Assessment:
    case: Case
    equivalent_range_mpa: float
    below_fatigue_limit: bool | None
    probabilistic: ProbabilisticLife | None
    last_inspection_on: date | None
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
    """Return the assessment of a case whose days have their damage."""
    detail, terms, moment, history = case.detail, case.terms, case.moment, case.history
    inputs, ledger, era = case.inputs, case.ledger, history.eras[-1]
    lanes = case.lanes
    compared, bands = compare(inputs, era)
    record = InspectionRecord.of(detail.settings, moment.day)
    probabilistic = probabilistic_life(case, record)
    plan, interval = plan_of(case, record, probabilistic)
    sentences = [
        *on_detail.of_history(case),
        *on_detail.of_calibration(case),
        *on_ledger.of_forecast(case),
        *on_ledger.of_ledger(terms, inputs, ledger, moment, bool(detail.bridge.meeting_percent)),
        *on_stress.of_records(detail, terms, inputs, moment),
        *source_notes,
        *on_stress.of_settings(detail, lanes),
        *on_resistance.of_resistance(case),
        *on_outlook.of_probabilistic_life(case, record, probabilistic),
        *on_outlook.of_plan(record, plan, interval),
    ]
    basis = basis_of(case.fleet, detail, lanes, history, inputs)
    warnings, hashes = warnings_of(case), input_hashes(case, spanlife.__version__)
    return Assessment(
        case=case,
        equivalent_range_mpa=era.strength.equivalent_range(ledger.damage),
        below_fatigue_limit=case.below_fatigue_limit,
        probabilistic=probabilistic,
        last_inspection_on=record.latest.date if record.latest else None,
        bands=bands,
        reason=on_resistance.reason_of_infinite_life(case)
        or on_ledger.reason(terms, ledger, moment),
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
            inspections=interval,
            resampled=probabilistic.resampled if probabilistic else None,
            sampling_cov=probabilistic.sampling_cov if probabilistic else None,
            checks=code_checks(case, lanes),
            input_hashes=hashes,
            threshold=case.threshold,
            sn_log10_sd=probabilistic.scatter.sn_log10_sd if probabilistic else None,
            sn_deviations=probabilistic.scatter.category_deviations if probabilistic else None,
            update=probabilistic.update if probabilistic else None,
            plan=plan,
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
