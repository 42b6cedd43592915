"""The facts: the records that files delivered."""

import re
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from schemas.tables.columns import (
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
from schemas.tables.files import files

# The partitions that loading makes, one for each month. They are in no model and no migration.
PARTITION_NAME = re.compile(r"(vehicles|strain_blocks)_y\d{4}m\d\d")


def _place() -> list[Any]:
    return [
        column("source_id", sa.BigInteger, "The source."),
        column("file_id", sa.BigInteger, "The file that first delivered it."),
        column("line", sa.BigInteger, "The line of that file on which it starts."),
    ]


def _origin() -> list[Any]:
    key = sa.ForeignKeyConstraint(["source_id", "file_id"], [files.c.source_id, files.c.id])
    return [*_place(), key]


vehicles = sa.Table(
    "vehicles",
    metadata,
    # The triggers of views/traceability.sql stand for its foreign key.
    *_place(),
    column("time", TIME, "When its first axle passed."),
    column("fingerprint", sa.BigInteger, "Hash of its values; time alone is no key."),
    column("speed_kmh", sa.REAL, "The speed as recorded.", True),
    column("speed_suspect", sa.Boolean, "Missing or implausible: the lane's usual speed is used."),
    column("to_the_hour", sa.Boolean, "Its format gives only the hour."),
    column("direction", sa.Text, "As recorded; empty if the file has none."),
    column("lane", sa.Text, "The lane or track as recorded; empty if the file has none."),
    column("number", sa.Text, "The station's own record number; empty if the file has none."),
    column("vehicle_class", sa.Text, "The station's own class; empty if the file has none."),
    column("axles_kn", REALS, "Axle loads, front to back."),
    column("spacings_m", REALS, "Distances between the axles."),
    sa.PrimaryKeyConstraint("source_id", "time", "fingerprint"),
    check("axles_fit_spacings", "cardinality(axles_kn) = cardinality(spacings_m) + 1"),
    check("has_a_speed", "speed_suspect OR coalesce(speed_kmh, 0) > 0"),
    comment="Weighed vehicles and trains.",
    postgresql_partition_by="RANGE (time)",
)
vehicles.add_is_dependent_on(files)

vehicle_hours = sa.Table(
    "vehicle_hours",
    metadata,
    reference("source_id", "sources", "The source.", primary_key=True),
    column("hour", TIME, "The start of the hour, in UTC.", primary_key=True),
    column("vehicles", sa.Integer, "Vehicles in that hour."),
    column("suspect_speeds", sa.Integer, "Those without a plausible speed."),
    column("to_the_hour", sa.Integer, "Those whose format gives only the hour."),
    column("digest", sa.BigInteger, "Hash of those vehicles, in any order."),
    column(
        "minutes",
        sa.BigInteger,
        "Bit m marks minute m as a stamp: all times are whole minutes, or a lane has three there.",
        server_default=sa.text("0"),
    ),
    column("stamped", sa.Integer, "The vehicles at those stamps.", server_default=sa.text("0")),
    column(
        "sharing",
        sa.Integer,
        "Those of them that repeat a stamp in their lane.",
        server_default=sa.text("0"),
    ),
    comment="A summary of vehicles, to find the days that changed without reading them.",
)

steer_hours = sa.Table(
    "steer_hours",
    metadata,
    column("source_id", sa.BigInteger, "The source.", primary_key=True),
    column("hour", TIME, "The start of the hour, in UTC.", primary_key=True),
    column("direction", sa.Text, "As recorded.", primary_key=True),
    column("lane", sa.Text, "As recorded.", primary_key=True),
    column("vehicles", sa.Integer, "Vehicles with five axles."),
    column("sum_kn", sa.Double, "The sum of their first axles."),
    column("sum_of_squares", sa.Double, "The sum of the squares of those, in kN²."),
    sa.ForeignKeyConstraint(
        ["source_id", "hour"], [vehicle_hours.c.source_id, vehicle_hours.c.hour], ondelete="CASCADE"
    ),
    comment="The steer axles of each lane, whose weight hardly depends on the cargo.",
)

steer_days = sa.Table(
    "steer_days",
    metadata,
    reference("source_id", "sources", "The source.", primary_key=True),
    column("day", sa.Date, "In UTC.", primary_key=True),
    column("direction", sa.Text, "As recorded.", primary_key=True),
    column("lane", sa.Text, "As recorded.", primary_key=True),
    column("vehicles", sa.BigInteger, "Vehicles with five axles."),
    column("mean_kn", sa.Double, "The mean of their first axles."),
    column("mean_square", sa.Double, "The mean of the squares of those, in kN²."),
    comment="steer_hours by day, so that the years need not be added up again.",
)

train_counts = sa.Table(
    "train_counts",
    metadata,
    *_origin(),
    column("day", sa.Date, "The first local day of its period; for a passage, the day in UTC."),
    column("days", sa.Integer, "The length of that period."),
    column("passed_at", TIME, "The time of a single passage.", True),
    column("section", sa.Text, "The line section as recorded; empty if the file has none."),
    column(
        "track",
        sa.Text,
        "The track or lane as recorded; empty if the file has none. "
        "Trains with none take their direction.",
    ),
    column("direction", sa.Text, "As recorded; for trains only if the file has a track too."),
    column("train", sa.Text, "The train type, class or category, as the fleet file names it."),
    column("count", sa.Double, "Passages in that period."),
    column("speed_kmh", sa.Double, "Their speed, if a plausible one was given.", True),
    column("tonnes", sa.Double, "Their gross mass in all, if a plausible one was given.", True),
    column("unread", sa.Text, "Hash of the row's cells that are not read.", server_default=""),
    column(
        "labels", JSONB, "Those of them that are names, such as the operator.", server_default="{}"
    ),
    column(
        "fate", sa.Text, "standing, duplicate, superseded or withdrawn.", server_default="standing"
    ),
    column(
        "place",
        sa.SmallInteger,
        "Its column from 1, where the line has one for each train type; else 0.",
        server_default=sa.text("0"),
    ),
    one_of("fate", ("standing", "duplicate", "superseded", "withdrawn")),
    sa.PrimaryKeyConstraint("source_id", "file_id", "line", "place"),
    amounts("count"),
    check("has_a_period", "days >= 1 AND (passed_at IS NULL OR days = 1)"),
    sa.Index("train_counts_in_time", "source_id", "section", "day"),
    sa.Index(
        "train_counts_periods", "source_id", "section", "day", postgresql_where=sa.text("days > 1")
    ),
    comment="Every valid row of counted trains or trucks. standing_counts has those that stand.",
)

notices = sa.Table(
    "notices",
    metadata,
    identity(),
    *_origin(),
    column(
        "rule",
        sa.Text,
        "The rule that its rows broke; or missing_value, missing_hour or no_traffic.",
    ),
    column("channel", sa.Text, "The gauge's channel; empty for vehicles."),
    column("direction", sa.Text, "As recorded; empty for a gauge."),
    column("lane", sa.Text, "As recorded; empty for a gauge."),
    column("since", TIME, "The start of the stretch. A row with a wrong time has its neighbour's."),
    column("until", TIME, "Its end."),
    column("records", sa.Integer, "The rows that it stands for."),
    column(
        "is_remainder",
        sa.Boolean,
        "It is what stands of a shelved notice.",
        server_default=sa.false(),
    ),
    check("runs_forward", "since < until"),
    sa.Index("notices_in_time", "source_id", "channel", "since"),
    sa.Index("notices_of_file", "file_id"),
    comment="Intervals of time for which a file has rows but no usable records.",
)

strain_blocks = sa.Table(
    "strain_blocks",
    metadata,
    identity(),
    *_origin(),
    column("channel", sa.Text, "The channel's name, without letter case or unit."),
    column("unit", sa.Text, "microstrain, MPa, or degrees for a temperature."),
    column("first_at", TIME, "The time of the first sample.", primary_key=True),
    column("last_at", TIME, "The time of the last sample."),
    column("step_us", sa.Integer, "The time between samples, if it is constant.", True),
    # Packed, since PostgreSQL takes and gives an array element by element, ten times as slowly.
    column(
        "offsets_us",
        sa.LargeBinary,
        "Otherwise each sample's time after first_at, as little-endian 32-bit integers.",
        True,
    ),
    column(
        "samples",
        sa.LargeBinary,
        "The values in time order, as little-endian 32-bit floats. Missing ones are left out.",
    ),
    column("sample_count", sa.Integer, "Their number, to plan work without fetching them."),
    column("digest", sa.Text, "Hash of the times and values."),
    column("starts_whole", sa.Boolean, "Its file has samples from before first_at."),
    column("ends_whole", sa.Boolean, "Its file has samples from after last_at."),
    column("stored_at", TIME, "When it was loaded.", server_default=sa.func.now()),
    column(
        "line_offsets",
        sa.LargeBinary,
        "Each sample's line after the first, packed as offsets_us; null if they are consecutive.",
        True,
    ),
    one_of("unit", ("microstrain", "MPa", "degrees")),
    check(
        "in_one_quarter_hour",
        "last_at >= first_at AND floor(extract(epoch FROM last_at AT TIME ZONE 'UTC') / 900)"
        " = floor(extract(epoch FROM first_at AT TIME ZONE 'UTC') / 900)",
    ),
    check("has_times", "(step_us IS NULL) <> (offsets_us IS NULL)"),
    check("a_time_per_sample", "octet_length(offsets_us) = 4 * sample_count"),
    check("samples_are_counted", "octet_length(samples) = 4 * sample_count AND sample_count > 0"),
    sa.Index("strain_blocks_in_time", "source_id", "channel", "first_at"),
    comment="Gauge samples of one channel and file within one quarter hour, so within one day "
    "in any time zone. results.strain_samples() unnests them.",
    postgresql_partition_by="RANGE (first_at)",
)

dropped_blocks = sa.Table(
    "dropped_blocks",
    metadata,
    identity(),
    column("source_id", sa.BigInteger, "The source."),
    column("file_id", sa.BigInteger, "The file that delivered it."),
    column("channel", sa.Text, "The channel's name."),
    column("first_at", TIME, "The time of the first sample."),
    column("last_at", TIME, "The time of the last sample."),
    column("digest", sa.Text, "Hash of the times and values."),
    sa.ForeignKeyConstraint(["source_id", "file_id"], [files.c.source_id, files.c.id]),
    sa.Index("dropped_blocks_in_time", "source_id", "channel", "first_at"),
    sa.Index("dropped_blocks_of_file", "file_id"),
    comment="What is left of the strain blocks that retention has dropped.",
)
