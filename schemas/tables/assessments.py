"""Assessments, which are kept, and the ledger of the latest one."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, TSTZMULTIRANGE

from schemas.tables.columns import (
    DOUBLES,
    TIME,
    amounts,
    check,
    column,
    identity,
    metadata,
    one_of,
    reference,
)
from schemas.tables.fleet import SOURCE_KINDS
from spanlife.confidence import Confidence
from spanlife.ledger import Source, Status

bases = sa.Table(
    "bases",
    metadata,
    column("hash", sa.Text, "Hash of the basis.", primary_key=True),
    column("basis", JSONB, "Settings and intermediate values."),
    comment="What explains an assessment. Many share one, since it changes only with the settings.",
)

assessments = sa.Table(
    "assessments",
    metadata,
    identity(),
    reference("detail_id", "details", "The detail."),
    reference("run_id", "runs", "The run that made it."),
    column("as_of", sa.Date, "The assessment date, as a local day."),
    column("assessed_until", TIME, "The start of that day, or the time of the run."),
    column("inputs_hash", sa.Text, "Hash of its settings, spectra, date and software version."),
    column("software_version", sa.Text, "The version of Spanlife."),
    column("status", sa.Text, "used up, limited, insufficient data or unlimited."),
    column("reason", sa.Text, "The status in words, unless it is limited.", True),
    column("damage", sa.Double, "Miner's sum since the opening."),
    column("damage_limit", sa.Double, "The sum at which the life is used up."),
    column("damage_per_year", sa.Double, "The forecast rate.", True),
    column("rate_basis", sa.Text, "What that rate rests on: records or reference.", True),
    column("remaining_years", sa.Double, "Years to the limit; negative once it has passed.", True),
    column("equivalent_range_mpa", sa.Double, "The range that does this damage in 2e6 cycles."),
    column("recorded_days", sa.Double, "Days' worth of records in the forecast's window."),
    column("unassessed_years", sa.Double, "Time with no source, which the damage leaves out."),
    column("last_record_at", TIME, "The end of the latest record in use.", True),
    *(
        column(
            f"life_{share}_years", sa.Double, f"Years until {share} % of such details fail.", True
        )
        for share in (5, 50, 95)
    ),
    column("failure_probability", sa.Double, "That it has failed by now.", True),
    column("reliability_index", sa.Double, "The same as beta.", True),
    column("target_index", sa.Double, "The beta that is asked for.", True),
    column("target_year", sa.Integer, "The year in which beta falls to that.", True),
    column(
        "below_fatigue_limit", sa.Boolean, "No range has passed the constant-amplitude limit.", True
    ),
    column(
        "calibration_factor", sa.Double, "The factor on modelled stress, if one is applied.", True
    ),
    column(
        "overload_on", sa.Date, "The day on which an overload ended a treatment's credit.", True
    ),
    column("inspection_interval_years", sa.Double, "From crack growth.", True),
    column("next_inspection_on", sa.Date, "That long after the last inspection.", True),
    column("gauge_drift_percent", sa.Double, "Against the model, if it is beyond its limit.", True),
    column("week_damage_per_year", sa.Double, "The rate of the records of the last 7 days.", True),
    column("earlier_damage_per_year", sa.Double, "That of the 91 days before.", True),
    column("week_range_mpa", sa.Double, "The largest range of the last 7 days.", True),
    column("week_range_on", sa.Date, "Its day.", True),
    column("earlier_range_mpa", sa.Double, "The largest range before them.", True),
    column("workings", JSONB, "Its events, calibration, comparisons and crack growth."),
    column("assumptions", ARRAY(sa.Text), "What it assumes or could not check, in words."),
    column("past", JSONB, "The stretches of the ledger before the first record."),
    column("basis_hash", sa.Text, "What explains it."),
    column("confidence", sa.Text, "good, fair or doubtful; null if made before 0.2.0.", True),
    column("movement", sa.Text, "Which inputs moved its damage or life by over 10 %.", True),
    column("updated_life_5_years", sa.Double, "The 5 % life, given the inspections.", True),
    column("updated_life_50_years", sa.Double, "The 50 % life, given the inspections.", True),
    column("updated_life_95_years", sa.Double, "The 95 % life, given the inspections.", True),
    column(
        "updated_failure_probability", sa.Double, "That it has failed since the last of them.", True
    ),
    column("updated_reliability_index", sa.Double, "The same as beta.", True),
    column(
        "updated_target_year", sa.Integer, "The year in which that beta falls to the target.", True
    ),
    column("effective_samples", sa.Double, "The samples' worth that the inspections leave.", True),
    column("last_inspection_on", sa.Date, "The latest inspection, whatever it found.", True),
    column("inspection_due_on", sa.Date, "When the plan asks for the next one.", True),
    column("inspection_method", sa.Text, "By which method.", True),
    column("inspection_cause", sa.Text, "What sets that date.", True),
    column("inspection_reason", sa.Text, "The same in words.", True),
    one_of("confidence", Confidence),
    sa.ForeignKeyConstraint(["basis_hash"], [bases.c.hash]),
    one_of("status", Status),
    one_of("rate_basis", ("records", "reference")),
    amounts("damage", "damage_per_year", "recorded_days", "unassessed_years"),
    check("life_or_none", "(remaining_years IS NOT NULL) = (status IN ('limited', 'used up'))"),
    check("is_a_probability", "failure_probability BETWEEN 0 AND 1"),
    check("says_why", "(reason IS NULL) = (status = 'limited')"),
    sa.Index("assessments_latest", "detail_id", "id"),
    sa.Index("assessments_by_date", "detail_id", "as_of", "id"),
    comment="Every assessment ever made. Rows are only added; the highest id is the latest.",
)

assessed_sources = sa.Table(
    "assessed_sources",
    metadata,
    reference("assessment_id", "assessments", "The assessment.", primary_key=True),
    column("source", sa.Text, "The ledger source.", primary_key=True),
    column("seconds", sa.Double, "The time that takes its damage from it."),
    column("damage", sa.Double, "That damage."),
    one_of("source", Source),
    amounts("seconds", "damage"),
    comment="The damage of each assessment by ledger source.",
)

observations = sa.Table(
    "observations",
    metadata,
    reference("assessment_id", "assessments", "The assessment.", primary_key=True),
    column("source", sa.Text, "The kind of record.", primary_key=True),
    column("damage", sa.Double, "Miner's sum of all that it saw."),
    column("cycles", sa.Double, "The cycles at or above the gate."),
    column("max_range_mpa", sa.Double, "The largest range, before partial factors."),
    column("covered_s", sa.Double, "The time that it covers."),
    one_of("source", SOURCE_KINDS),
    amounts("damage", "cycles", "max_range_mpa", "covered_s"),
    comment="What each kind of record showed up to an assessment, before ranking and filling.",
)

warnings = sa.Table(
    "warnings",
    metadata,
    reference("assessment_id", "assessments", "The assessment.", primary_key=True),
    column("code", sa.Text, "The stable name of the warning.", primary_key=True),
    column("message", sa.Text, "What was seen, with its figures, and what to do."),
    column("casts_doubt", sa.Boolean, "Whether it makes the result doubtful unless accepted."),
    column("accepted_reason", sa.Text, "The engineer's reason for accepting it.", True),
    comment="The warnings of each assessment.",
)

unearned_coverage = sa.Table(
    "unearned_coverage",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("source", sa.Text, "The kind of record.", primary_key=True),
    column("day", sa.Date, "The bridge's local day.", primary_key=True),
    column("rule", sa.Text, "The test that the records failed.", primary_key=True),
    column("note", sa.Text, "What it found."),
    column("stretches", TSTZMULTIRANGE, "The time that is uncovered for it."),
    one_of("source", SOURCE_KINDS),
    comment="Recorded time that each detail's latest assessment does not take as covered.",
)

ledger_days = sa.Table(
    "ledger_days",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("day", sa.Date, "The bridge's local day.", primary_key=True),
    column("source", sa.Text, "The ledger source.", primary_key=True),
    column("seconds", sa.Double, "The part of the day that takes its damage from it."),
    column("damage", sa.Double, "That damage; null where it follows the forecast rate.", True),
    one_of("source", (*SOURCE_KINDS, Source.ESTIMATED, Source.REFERENCE)),
    amounts("seconds", "damage"),
    check("estimates_follow_the_rate", "damage IS NOT NULL OR source = 'estimated'"),
    comment="The ledger of each detail's latest assessment, from the first record on.",
)

outlooks = sa.Table(
    "outlooks",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("years", ARRAY(sa.Integer), "Years after its latest assessment."),
    column("probabilities", DOUBLES, "That it has failed by each."),
    column("indices", DOUBLES, "The same as beta."),
    *(
        column(f"used_{share}", DOUBLES, f"The {share} % quantile of the share of life used.")
        for share in (5, 50, 95)
    ),
    column("updated_probabilities", DOUBLES, "The probabilities, given the inspections.", True),
    column("updated_indices", DOUBLES, "The same as beta.", True),
    comment="The reliability of each detail over time.",
)

compared_spectra = sa.Table(
    "compared_spectra",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("source", sa.Text, "The kind of record, or reference.", primary_key=True),
    column("from_mpa", DOUBLES, "The lower edges of bands that are 2 MPa wide."),
    column("cycles", DOUBLES, "Their cycles in a year."),
    column("damage", DOUBLES, "The damage of those."),
    one_of("source", (*SOURCE_KINDS, Source.REFERENCE)),
    comment="Each source's latest records and the reference, at a detail's latest assessment.",
)

damage_shares = sa.Table(
    "damage_shares",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("source", sa.Text, "wim, train_counts or reference.", primary_key=True),
    column("vehicle", sa.Text, "A vehicle or train, or a band of weights.", primary_key=True),
    column("per_day", sa.Double, "Its passages on the lanes that load the detail."),
    column("damage_per_year", sa.Double, "Their damage, each crossing alone."),
    amounts("per_day", "damage_per_year"),
    comment="Who does the damage, at each detail's latest assessment.",
)
