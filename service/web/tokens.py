"""Tokens and sign-ins. Each is 256 random bits, so a plain hash of it cannot be searched."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from pipelines.postgres.database import Connection, scalar
from service.errors import UsageError

SIGNED_IN_FOR = timedelta(hours=12)


@dataclass(frozen=True)
class Holder:
    """`proof` goes into each form of a signed-in browser. No other site can know it."""

    token_id: int
    name: str
    role: str
    proof: str = ""


def create(db: Connection, name: str, role: str) -> str:
    """Return a new token, of which only the hash is stored."""
    if not name.strip() or not name.isprintable() or len(name) > 80:
        raise UsageError("a token's name has 1 to 80 characters, and no control characters")
    token = f"spanlife_{secrets.token_urlsafe(32)}"
    statement = """INSERT INTO tokens (name, role, sha256) VALUES (%s, %s, %s)
                   ON CONFLICT DO NOTHING RETURNING id"""
    if not scalar(db, statement, name, role, _hash(token)):
        raise UsageError(f"there is a token '{name}' already; revoke it, or take another name")
    return token


def revoke(db: Connection, name: str) -> None:
    """Revoke the token of this name, and with it its sign-ins."""
    statement = "UPDATE tokens SET revoked_at = now() WHERE name = %s AND revoked_at IS NULL"
    if not db.execute(statement, [name]).rowcount:
        raise UsageError(f"there is no token '{name}'; `spanlife token list` shows them")


def in_force(db: Connection) -> list[Any]:
    """Return the name, role and time of creation of each token that is not revoked."""
    query = "SELECT name, role, created_at FROM tokens WHERE revoked_at IS NULL ORDER BY name"
    return db.execute(query).fetchall()


def holder_of(db: Connection, token: str) -> Holder | None:
    """Return the holder of a token; None if it is unknown or revoked."""
    query = "SELECT id, name, role FROM tokens WHERE sha256 = %s AND revoked_at IS NULL"
    row = db.execute(query, [_hash(token)]).fetchone()
    return Holder(*row) if row else None


def sign_in(db: Connection, holder: Holder) -> str:
    """Return the cookie that stands for the token, so that the browser need not keep that."""
    cookie = secrets.token_urlsafe(32)
    db.execute("DELETE FROM sign_ins WHERE expires_at < now()")
    db.execute(
        "INSERT INTO sign_ins (sha256, token_id, expires_at) VALUES (%s, %s, now() + %s)",
        [_hash(cookie), holder.token_id, SIGNED_IN_FOR],
    )
    return cookie


def sign_out(db: Connection, cookie: str) -> None:
    """End the sign-in of this cookie."""
    db.execute("DELETE FROM sign_ins WHERE sha256 = %s", [_hash(cookie)])


def signed_in(db: Connection, cookie: str) -> Holder | None:
    """Return the holder of a cookie; None if its sign-in has ended."""
    row = db.execute(
        """SELECT t.id, t.name, t.role FROM sign_ins s JOIN tokens t ON t.id = s.token_id
           WHERE s.sha256 = %s AND s.expires_at > now() AND t.revoked_at IS NULL""",
        [_hash(cookie)],
    ).fetchone()
    return Holder(row.id, row.name, row.role, _hash(f"form {cookie}")) if row else None


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
