"""What is computed from records and settings. Any row can be rebuilt from them."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB, TSTZMULTIRANGE

from schemas.tables.columns import (
    DOUBLES,
    REALS,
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


def _day_of_a_series() -> list[Any]:
    return [
        reference("detail_id", "details", "The detail.", primary_key=True),
        column("source", sa.Text, "The kind of record.", primary_key=True),
        column(
            "scope",
            sa.Text,
            "observed: all that the source saw. counted: the part that the ledger takes from it. "
            "paired: the part that a gauge saw too.",
            primary_key=True,
        ),
        column("day", sa.Date, "The bridge's local day.", primary_key=True),
        column("inputs_hash", sa.Text, "Hash of what this row was derived from."),
        one_of("source", SOURCE_KINDS),
        one_of("scope", ("observed", "counted", "paired")),
    ]


def _bins(kind: Any) -> list[Any]:
    return [
        column("ranges_mpa", kind, "The mean range of each bin's cycles."),
        column("means_mpa", kind, "Their mean stress."),
        column("counts", kind, "Their number."),
        check(
            "bins_are_whole",
            "cardinality(ranges_mpa) = cardinality(counts)"
            " AND cardinality(means_mpa) = cardinality(counts)",
        ),
    ]


spectra = sa.Table(
    "spectra",
    metadata,
    *_day_of_a_series(),
    reference("source_id", "sources", "The source that it was counted from."),
    column("covered", TSTZMULTIRANGE, "The time that the records cover."),
    column("covered_s", sa.Double, "Its length."),
    *_bins(REALS),
    column("residue_mpa", DOUBLES, "The turning points left open by counting this day alone."),
    column("min_mpa", sa.Double, "The lowest stress of the day.", True),
    column("max_mpa", sa.Double, "The highest stress of the day.", True),
    column("step_s", sa.Double, "The usual time between the gauge's samples.", True),
    column("rest_mpa", sa.Double, "What the gauge read with no traffic.", True),
    column(
        "fifth_powers", sa.Double, "The sum of count times range to the fifth, residue included."
    ),
    column("first_sample_at", TIME, "The gauge's first sample that was counted.", True),
    column("last_sample_at", TIME, "Its last one.", True),
    column("first_level_mpa", sa.Double, "Its level at the first, if it was steady.", True),
    column("last_level_mpa", sa.Double, "Its level at the last, if it was steady.", True),
    column("zero_shift_mpa", sa.Double, "How far its zero moved between them.", True),
    column("activity", JSONB, "What each stream showed by the hour; null if never counted.", True),
    amounts("covered_s"),
    comment="The cycles that close within a day, with no S-N curve. Other scopes have a row only "
    "where they differ from the observed one.",
)

findings = sa.Table(
    "findings",
    metadata,
    identity(),
    column("detail_id", sa.BigInteger, "The detail."),
    column("source", sa.Text, "The kind of record."),
    column("scope", sa.Text, "Always observed."),
    column("day", sa.Date, "The bridge's local day."),
    column("rule", sa.Text, "The check that decided, or excluded."),
    column("note", sa.Text, "What it found, or the engineer's reason."),
    column("uncovers", sa.Boolean, "Whether this time is taken out of the covered time."),
    column("stretches", TSTZMULTIRANGE, "The time that it applies to."),
    sa.ForeignKeyConstraint(
        ["detail_id", "source", "scope", "day"], list(spectra.primary_key), ondelete="CASCADE"
    ),
    sa.Index(
        "findings_once", "detail_id", "source", "day", "rule", sa.text("md5(note)"), unique=True
    ),
    comment="What was decided about the records behind a day's spectrum.",
)


def of_a_gauges_day() -> list[Any]:
    """Return the key of the day's spectrum, with which these rows come and go."""
    return [
        column("detail_id", sa.BigInteger, "The detail.", primary_key=True),
        column("source", sa.Text, "Always strain.", primary_key=True),
        column("scope", sa.Text, "Always observed.", primary_key=True),
        column("day", sa.Date, "The bridge's local day.", primary_key=True),
        sa.ForeignKeyConstraint(
            ["detail_id", "source", "scope", "day"], list(spectra.primary_key), ondelete="CASCADE"
        ),
    ]


passages = sa.Table(
    "passages",
    metadata,
    *of_a_gauges_day(),
    column("peak_at", TIME, "When the stress was furthest from rest.", primary_key=True),
    column("range_mpa", sa.Double, "From its lowest stress to its highest."),
    column("seconds", REALS, "The times of the trace, from the peak."),
    column("stress_mpa", REALS, "The stress as it was counted, from the level around it."),
    check("a_time_per_stress", "cardinality(seconds) = cardinality(stress_mpa)"),
    sa.Index("passages_by_size", "detail_id", "range_mpa"),
    comment="The largest passages of each day at a gauge. They outlast the samples.",
)

day_damage = sa.Table(
    "day_damage",
    metadata,
    *_day_of_a_series(),
    column("joined_ranges_mpa", DOUBLES, "Cycles that close when this day joins those before."),
    column("joined_means_mpa", DOUBLES, "Their mean stress."),
    column("added_ranges_mpa", DOUBLES, "Those, and the half cycles that it opens or takes back."),
    column("added_means_mpa", DOUBLES, "Their mean stress."),
    column("added_counts", DOUBLES, "Their number; negative for one that is taken back."),
    column("open_residue_mpa", DOUBLES, "The turning points of the whole record still open."),
    column("damage", sa.Double, "What this day adds to Miner's sum, the open residue as halves."),
    column("profile", DOUBLES, "The calibrated damage at each of a series of factors."),
    column("cycles", sa.Double, "What it adds to the number of cycles."),
    column("max_range_mpa", sa.Double, "The largest range that it closes or opens."),
    column("zero_step_mpa", sa.Double, "How far a gauge's zero moved in the gap before it."),
    column("calibrated_damage", sa.Double, "The damage with the calibration, if it differs.", True),
    amounts("damage", "cycles", "max_range_mpa"),
    sa.Index("day_damage_steps", "detail_id", postgresql_where=sa.text("zero_step_mpa <> 0")),
    comment="The residue chain, and each day's damage on the curve in force on that day.",
)

reference_spectra = sa.Table(
    "reference_spectra",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("since", sa.Date, "The first day of the reference period.", primary_key=True),
    column("inputs_hash", sa.Text, "Hash of what this row was derived from."),
    column("traffic", JSONB, "The traffic of the period in words, and what of it is unchecked."),
    *_bins(DOUBLES),
    sa.Index("reference_spectra_by_inputs", "inputs_hash"),
    comment="The simulated cycles of one year of each period's reference traffic.",
)

weight_spectra = sa.Table(
    "weight_spectra",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column("place", sa.Integer, "In order of lane and weight.", primary_key=True),
    column("inputs_hash", sa.Text, "Hash of what this row was derived from."),
    column("band", sa.Text, "The weights, in words."),
    column("per_day", sa.Double, "The vehicles of that lane and band."),
    *_bins(DOUBLES),
    comment="The cycles of an average vehicle of each band, crossing alone, in the latest week.",
)

class_spectra = sa.Table(
    "class_spectra",
    metadata,
    reference("detail_id", "details", "The detail.", primary_key=True),
    column(
        "inputs_hash",
        sa.Text,
        "Hash of the lane, the class and the station's sample.",
        primary_key=True,
    ),
    column("weighed", sa.Integer, "The vehicles of that class in the sample."),
    column("lorry_share", sa.Double, "The share of them that are over 100 kN."),
    column("lorry_kn", sa.Double, "The fifth-power mean of the gross weights of those."),
    *_bins(DOUBLES),
    comment="The cycles of the mean vehicle of a station's class on one lane, for counted trucks.",
)
