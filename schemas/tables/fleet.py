"""What the fleet file defines. Rows are retired, never deleted."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from schemas.tables.columns import TIME, column, identity, metadata, one_of, reference

SOURCE_KINDS = ("strain", "wim", "train_counts", "truck_counts")


def _from_fleet_file() -> list[sa.Column[Any]]:
    return [
        column("name", sa.Text, "Its id in the fleet file."),
        column("settings", JSONB, "Its entry in the fleet file, as last applied."),
        column("retired_at", TIME, "When it left the fleet file; null while it is there.", True),
    ]


bridges = sa.Table(
    "bridges",
    metadata,
    identity(),
    *_from_fleet_file(),
    column("carries", sa.Text, "road or rail."),
    column("opened", sa.Date, "The day from which damage is summed."),
    column("timezone", sa.Text, "The zone of the bridge's local days."),
    column("settled_from", sa.Text, "Hash of the state in which a run left nothing due.", True),
    sa.UniqueConstraint("name"),
    one_of("carries", ("road", "rail")),
    comment="The bridges of the fleet.",
)

details = sa.Table(
    "details",
    metadata,
    identity(),
    reference("bridge_id", "bridges", "The bridge that it is part of."),
    *_from_fleet_file(),
    column("counted_from", sa.Text, "Hash of the settings and records last counted.", True),
    column("uncounted", sa.Text, "The stale days whose samples are dropped, in words.", True),
    column("assessed_from", sa.Text, "Hash of the state that was last assessed.", True),
    column("problem", sa.Text, "Why the latest run could not bring it up to date.", True),
    sa.UniqueConstraint("bridge_id", "name"),
    comment="The monitored details, each with its own damage sum.",
)

sources = sa.Table(
    "sources",
    metadata,
    identity(),
    *_from_fleet_file(),
    column("kind", sa.Text, "The kind of record that it delivers."),
    column("channels", ARRAY(sa.Text), "Every strain channel ever asked of it."),
    column("temperatures", ARRAY(sa.Text), "Those of them that are temperatures."),
    column("revision", sa.BigInteger, "Rises whenever its files are read.", server_default="0"),
    column("counted_revision", sa.BigInteger, "That at the last count.", server_default="0"),
    column("changed_from", TIME, "Since then, no earlier record has changed; null if none.", True),
    column("summarised_from", sa.Text, "The revision and settings behind the next three.", True),
    column("last_record_at", TIME, "The end of its latest record.", True),
    column("period_days", sa.Integer, "The length of its latest count.", True),
    column("drift", sa.Text, "The lanes whose latest steer axles are off, in words.", True),
    column(
        "folders",
        JSONB,
        "Its inboxes and the mount points in them, as last seen.",
        server_default="{}",
    ),
    column(
        "long_steer_kn",
        sa.Double,
        "The upper quartile of its latest long vehicles' steer axles.",
        True,
    ),
    sa.UniqueConstraint("name", "kind"),
    one_of("kind", SOURCE_KINDS),
    comment="The loggers, stations and count feeds that deliver files.",
)
