"""Who may use the web service, and what they have uploaded."""

import sqlalchemy as sa

from schemas.tables.columns import TIME, column, identity, metadata, one_of, reference

tokens = sa.Table(
    "tokens",
    metadata,
    identity(),
    column("name", sa.Text, "Whose it is."),
    column("role", sa.Text, "read or write."),
    column("sha256", sa.Text, "Hash of the token, which is not stored."),
    column("created_at", TIME, "When it was made.", server_default=sa.func.now()),
    column("revoked_at", TIME, "Since when it is refused.", True),
    one_of("role", ("read", "write")),
    sa.UniqueConstraint("sha256"),
    sa.Index("tokens_named", "name", unique=True, postgresql_where=sa.text("revoked_at IS NULL")),
    comment="The tokens of the API and the dashboard.",
)

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    column("sha256", sa.Text, "Hash of the browser's cookie.", primary_key=True),
    reference("token_id", "tokens", "The token that it stands for."),
    column("expires_at", TIME, "Since when it is refused."),
    comment="The browsers that have signed in with a token.",
)

uploads = sa.Table(
    "uploads",
    metadata,
    identity(),
    column("source", sa.Text, "The id of the source in the fleet file."),
    column("path", sa.Text, "Where it was put, relative to the workspace."),
    column("name", sa.Text, "What the sender called it.", True),
    column("size_bytes", sa.BigInteger, "Its size."),
    reference("token_id", "tokens", "The sender."),
    column("uploaded_at", TIME, "When it arrived.", server_default=sa.func.now()),
    comment="The record files that arrived through the API.",
)
