import re
from contextlib import contextmanager

import psycopg
import pytest

from tests.support import busy

WRITES = re.compile(r"\b(INSERT|UPDATE|DELETE|COPY|CREATE|DROP)\b")


@pytest.fixture(scope="session")
def clean(new_site):
    """The results of one undisturbed run of the busy fleet."""
    with new_site() as site:
        busy.fill(site).run(busy.AS_OF)
        return busy.results(site)


@pytest.fixture
def before_writes():
    """Within it, `interfere(connection, statement)` is called before each statement that writes."""

    @contextmanager
    def within(interfere):
        def hooked(original):
            def method(cursor, statement, *arguments, **options):
                text = statement if isinstance(statement, str) else statement.as_string()
                if WRITES.search(text):
                    interfere(cursor.connection, " ".join(text.split()))
                return original(cursor, statement, *arguments, **options)

            return method

        with pytest.MonkeyPatch.context() as patch:
            for name in ("execute", "executemany", "copy"):
                patch.setattr(psycopg.Cursor, name, hooked(getattr(psycopg.Cursor, name)))
            yield

    return within
