"""What a step of a run changed, and what it could not do."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import psycopg

from pipelines.fleet.stored import StoredDetail
from pipelines.postgres import partitions
from pipelines.postgres.database import Connection
from pipelines.runtime.progress import log

_CONTENTION = (psycopg.errors.DeadlockDetected, partitions.ContendedError)


@dataclass
class Outcome:
    """How many things a step changed, what it could not do, and how long its units took."""

    items: int = 0
    failures: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def fail(self, message: str) -> None:
        """Log and record a failure, once even if the work is done again."""
        if message not in self.failures:
            log.error("%s", message)
            self.failures.append(message)

    def add(self, other: "Outcome") -> None:
        """Add another outcome to this one."""
        self.items += other.items
        self.failures += other.failures
        self.seconds += other.seconds

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Add the time that the context takes."""
        start = time.monotonic()
        try:
            yield
        finally:
            self.seconds += time.monotonic() - start


@dataclass
class DetailOutcome(Outcome):
    """A detail that fails is left out of all later steps, and the others go on."""

    db: Connection = field(kw_only=True)
    problems: dict[int, str] = field(kw_only=True)

    @contextmanager
    def guard(self, *details: StoredDetail) -> Iterator[None]:
        """Record an error within the context as a failure of these details, and go on."""
        try:
            yield
        except Exception as error:
            cause = cause_of(error, self.db)
            for detail in details:
                self.problems[detail.id] = cause
                self.fail(f"detail {detail.name}: {cause}")

    def not_failed(self, details: Iterable[StoredDetail]) -> list[StoredDetail]:
        """Return those of the details that have not failed."""
        return [detail for detail in details if detail.id not in self.problems]


def cause_of(error: Exception, db: Connection) -> str:
    """Return an error in words, so that the run can go on. Without the database it cannot.

    Contention is no failure, and is left to `despite_contention`.
    """
    if db.closed or isinstance(error, _CONTENTION):
        raise error
    log.debug("The traceback of a failure", exc_info=error)
    message = " ".join(str(error).split())[:500]
    if type(error) is ValueError:
        return message
    kind = "the database refused" if isinstance(error, psycopg.Error) else type(error).__name__
    return f"{kind}: {message}"


def despite_contention(db: Connection, work: Callable[[], None]) -> None:
    """Do work again whenever it had to give way to another unit, which has then got further."""
    while True:
        try:
            return work()
        except _CONTENTION as error:
            log.debug("A unit gave way to another, and goes on: %s", error)
            if isinstance(error, partitions.ContendedError):
                error.wait(db)


@contextmanager
def blaming(step: str) -> Iterator[None]:
    """Note the step's name on an error that escapes, so that the journal can file it."""
    try:
        yield
    except Exception as error:
        error.add_note(step)
        raise
