"""Alerts, and the outbox through which they are delivered."""

import sqlalchemy as sa

from schemas.tables.columns import TIME, check, column, identity, metadata, one_of, reference

KINDS = (
    "life",
    "inspection",
    "doubtful",
    "damage_fall",
    "rate_fall",
    "rate_jump",
    "overload",
    "silence",
    "quarantine",
    "drift",
    "failed_run",
    "overdue_run",
)

alerts = sa.Table(
    "alerts",
    metadata,
    identity(),
    column("kind", sa.Text, "The condition that holds."),
    column("detail_id", sa.BigInteger, "The detail, if it is about one.", True),
    column("source_id", sa.BigInteger, "The source, if it is about one.", True),
    column("message", sa.Text, "The condition in words, as it last stood."),
    column("opened_at", TIME, "When it was first found.", server_default=sa.func.clock_timestamp()),
    column("acknowledged_at", TIME, "When someone took note of it.", True),
    column("acknowledged_by", sa.Text, "The name of their token, or their user name.", True),
    column("closed_at", TIME, "When the condition no longer held.", True),
    column(
        "fell_from_id", sa.BigInteger, "The assessment before the fall, if it is about one.", True
    ),
    column("fell_to_id", sa.BigInteger, "The assessment that showed that fall.", True),
    sa.ForeignKeyConstraint(["fell_from_id"], ["assessments.id"]),
    sa.ForeignKeyConstraint(["fell_to_id"], ["assessments.id"]),
    sa.ForeignKeyConstraint(["detail_id"], ["details.id"]),
    sa.ForeignKeyConstraint(["source_id"], ["sources.id"]),
    one_of("kind", KINDS),
    check("acknowledged_by_someone", "(acknowledged_at IS NULL) = (acknowledged_by IS NULL)"),
    sa.Index(
        "alerts_open_once",
        "detail_id",
        "source_id",
        "kind",
        unique=True,
        postgresql_nulls_not_distinct=True,
        postgresql_where=sa.text("closed_at IS NULL"),
    ),
    comment="Every alert. A condition that returns after it has closed gets a new row.",
)

outbox = sa.Table(
    "outbox",
    metadata,
    identity(),
    reference("alert_id", "alerts", "The alert."),
    column("event", sa.Text, "opened or closed."),
    column("channel", sa.Text, "webhook or email."),
    column("attempts", sa.Integer, "How often it was tried.", server_default="0"),
    column("due_at", TIME, "When it is next tried.", server_default=sa.func.now()),
    column("delivered_at", TIME, "When the last receiver accepted it.", True),
    column("error", sa.Text, "Why the last attempt failed.", True),
    column("accepted_by", sa.ARRAY(sa.Text), "The receivers that have it.", server_default="{}"),
    one_of("event", ("opened", "closed")),
    one_of("channel", ("webhook", "email")),
    sa.UniqueConstraint("alert_id", "event", "channel"),
    sa.Index("outbox_waiting", "channel", "id", postgresql_where=sa.text("delivered_at IS NULL")),
    comment="What is to be said of each alert on each channel, and whether it has been.",
)
