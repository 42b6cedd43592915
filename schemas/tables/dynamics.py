"""Response spectra, the dynamic check of each bridge, and its measured frequencies."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from schemas.tables.columns import DOUBLES, TIME, check, column, metadata, reference
from schemas.tables.derived import of_a_gauges_day

response_spectra = sa.Table(
    "response_spectra",
    metadata,
    column("inputs_hash", sa.Text, "Hash of its axles, span and method.", primary_key=True),
    column("train", sa.Text, "The train's name when it was computed."),
    column("span_m", sa.Double, "The span."),
    column("damping_percent", sa.Double, "Of the first mode, additional damping included."),
    column("modes", sa.Integer, "The number of modes."),
    column("rayleigh", sa.Boolean, "Whether higher modes are damped more."),
    column("glatz", sa.Boolean, "Whether it keeps to the sampling and the rows of Glatz."),
    column("r1", DOUBLES, "Speed over twice the span times the first frequency, rising."),
    column("ei_deflection_nm3", DOUBLES, "EI times the largest deflection at each."),
    column("ei_rotation_nm2", DOUBLES, "EI times the largest rotation at a support."),
    column("mass_acceleration_n", DOUBLES, "The span's mass times the largest acceleration."),
    column("moment_nm", DOUBLES, "The largest bending moment."),
    check(
        "rows_are_whole",
        "cardinality(r1) = ALL(ARRAY[cardinality(ei_deflection_nm3), cardinality(ei_rotation_nm2),"
        " cardinality(mass_acceleration_n), cardinality(moment_nm)])",
    ),
    comment="A train's peaks on a span, for any stiffness and mass. Any row can be computed again.",
)

dynamic_checks = sa.Table(
    "dynamic_checks",
    metadata,
    reference("bridge_id", "bridges", "The bridge.", primary_key=True),
    column("inputs_hash", sa.Text, "Hash of what this row was derived from."),
    column("frequency_hz", sa.Double, "The first frequency that the check takes.", True),
    column("frequency_from", sa.Text, "stated or measured.", True),
    column("damping_percent", sa.Double, "Of the first mode."),
    column("analysis_needed", sa.Boolean, "By EN 1991-2.", True),
    column("analysis_reason", sa.Text, "Why, or why not.", True),
    column("oebb_analysis_needed", sa.Boolean, "By the ÖBB guideline of 2011.", True),
    column("limit_ms2", sa.Double, "The acceleration that its track allows."),
    column("exceeded_from_kmh", sa.Double, "The lowest speed that passes it.", True),
    column("peaks", JSONB, "Each quantity's largest value, with its speed, train and mass."),
    column("sweeps", JSONB, "The peaks over speed, for each train and mass."),
    column("comparison", JSONB, "Its trains against what it was designed for.", True),
    column("notes", ARRAY(sa.Text), "What it assumes or could not do, in words."),
    comment="The dynamic check of each railway bridge that states its dynamics.",
)

ring_downs = sa.Table(
    "ring_downs",
    metadata,
    *of_a_gauges_day(),
    column("started_at", TIME, "When the free vibration begins.", primary_key=True),
    column("frequency_hz", sa.Double, "Its undamped frequency."),
    column("damping_percent", sa.Double, "Its damping."),
    column("amplitude_mpa", sa.Double, "Its amplitude at the start."),
    check("is_a_vibration", "frequency_hz > 0 AND damping_percent > 0 AND amplitude_mpa > 0"),
    comment="The free vibrations that a gauge saw after the largest passages of a day.",
)
