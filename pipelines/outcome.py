"""What a step of a run changed, and what it could not do."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import psycopg

from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.runtime.progress import log


@dataclass
class Outcome:
    """How many things a step changed, and what it could not do."""

    items: int = 0
    failures: list[str] = field(default_factory=list)

    def fail(self, message: str) -> None:
        log.error("%s", message)
        self.failures.append(message)


@dataclass
class DetailOutcome(Outcome):
    """A detail that fails is left out of all later steps, and the others go on."""

    db: Connection = field(kw_only=True)
    problems: dict[int, str] = field(kw_only=True)

    @contextmanager
    def guard(self, *details: StoredDetail) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = cause_of(error, self.db)
            for detail in details:
                self.problems[detail.id] = cause
                self.fail(f"detail {detail.name}: {cause}")

    def sound(self, details: Iterable[StoredDetail]) -> list[StoredDetail]:
        return [detail for detail in details if detail.id not in self.problems]


def cause_of(error: Exception, db: Connection) -> str:
    """An error in words, so that the run can go on. Without the database it cannot."""
    if db.closed:
        raise error
    log.debug("The traceback of a failure", exc_info=error)
    kind = "the database refused" if isinstance(error, psycopg.Error) else type(error).__name__
    return f"{kind}: {' '.join(str(error).split())[:500]}"
