"""A database as an administrator would set it up, with an ordinary owner and a reader."""

import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import psycopg
from psycopg.conninfo import make_conninfo

PASSWORD = "not-for-any-log"


@contextmanager
def owned_database(server, options=""):
    """Gives its `name`, and its address for the `owner`, the `reader` and the `administrator`."""
    name = f"spanlife_test_{uuid.uuid4().hex}"
    roles = {"owner": name, "reader": f"{name}_reader"}
    with psycopg.connect(server, autocommit=True) as admin:
        for role in roles.values():
            admin.execute(f"CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}'")
        admin.execute(f"CREATE DATABASE {name} OWNER {name} TEMPLATE template0 {options}")
        address = make_conninfo(server, dbname=name)
        try:
            yield SimpleNamespace(
                name=name,
                administrator=address,
                **{
                    key: make_conninfo(address, user=role, password=PASSWORD)
                    for key, role in roles.items()
                },
            )
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
            admin.execute(f"DROP ROLE {', '.join(roles.values())}")
