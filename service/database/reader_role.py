"""A database role that can read the `results` views, and nothing else."""

import psycopg
from psycopg import sql

from pipelines.postgres.database import Connection, DatabaseError, scalar
from service.errors import UsageError

DEFAULT_NAME = "spanlife_reader"
_GRANTS = """
    GRANT CONNECT ON DATABASE {database} TO {role};
    GRANT USAGE ON SCHEMA results TO {role};
    GRANT SELECT ON ALL TABLES IN SCHEMA results TO {role};
    ALTER DEFAULT PRIVILEGES IN SCHEMA results GRANT SELECT ON TABLES TO {role}
"""
_DEFAULTS = """
    ALTER ROLE {role} IN DATABASE {database} SET search_path = results;
    ALTER ROLE {role} IN DATABASE {database} SET default_transaction_read_only = on;
    ALTER ROLE {role} IN DATABASE {database} SET jit = off
"""


def provide(db: Connection, name: str, password: str | None) -> bool:
    """Return whether the role had to be made, after giving it the grants and any password."""
    if not 0 < len(name.encode()) < 64 or not name.isprintable() or name.lower() == "public":
        raise UsageError("a role's name has 1 to 63 bytes, and cannot be 'public'")
    names = {"role": sql.Identifier(name), "database": sql.Identifier(db.info.dbname)}
    is_new = not scalar(db, "SELECT true FROM pg_roles WHERE rolname = %s", name)
    if not is_new and scalar(db, "SELECT has_schema_privilege(%s, 'spanlife', 'USAGE')", name):
        raise UsageError(f"the role {name} can reach more than the results; take another name")
    try:
        with db.transaction():
            if is_new:
                db.execute(sql.SQL("CREATE ROLE {role} LOGIN; " + _DEFAULTS).format(**names))
            if password:
                # Hashed here, so that the server's log cannot show it.
                hashed = db.pgconn.encrypt_password(
                    password.encode(), name.encode(), b"scram-sha-256"
                )
                statement = sql.SQL("ALTER ROLE {role} PASSWORD {hashed}")
                db.execute(statement.format(**names, hashed=hashed.decode()))
            db.execute(sql.SQL(_GRANTS).format(**names))
    except psycopg.errors.InsufficientPrivilege as error:
        raise DatabaseError(
            f"{error.diag.message_primary}; have an administrator create the role {name} with its "
            "password, and run this again without one"
        ) from None
    return is_new
