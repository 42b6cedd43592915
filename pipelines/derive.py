"""The steps that derive results from stored records, in the order of a run and of `verify`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from pipelines.assess.life.moment import Moment
from pipelines.assess.step import assess
from pipelines.count.step import count
from pipelines.dynamics import step as dynamics
from pipelines.fleet.stored import StoredFleet
from pipelines.outcome import DetailOutcome
from pipelines.postgres.database import Connection
from pipelines.reference.fit import Versions, fit_due
from pipelines.reference.step import simulate
from pipelines.runtime.progress import Progress


@dataclass
class Work:
    """What the steps work on, and what one hands to the next.

    With `recompute_at`, every day is counted and each detail is assessed for its moment there,
    stale or not. `problems` has the details that failed, which later steps leave out.
    """

    db: Connection
    fleet: StoredFleet
    run_id: int
    as_of: date | None
    now: datetime
    progress: Progress
    recompute_at: Mapping[int, Moment] | None = None
    problems: dict[int, str] = field(default_factory=dict)
    model_versions: Versions = field(default_factory=dict)

    def new_outcome(self) -> DetailOutcome:
        """Return an outcome for one step, which shares the details that have failed so far."""
        return DetailOutcome(db=self.db, problems=self.problems)


@dataclass(frozen=True)
class Step:
    """`name` is the one in `results.run_steps`.

    It may write rows of bridges and stations, and the results of details may need it.
    """

    name: str
    do: Callable[[Work, DetailOutcome], None]
    of_bridges: bool = False
    of_details: bool = True


def _count(work: Work, outcome: DetailOutcome) -> None:
    count(work.db, work.fleet, work.progress, outcome, recount=work.recompute_at is not None)


def _dynamics(work: Work, outcome: DetailOutcome) -> None:
    dynamics.check(work.db, work.fleet, work.as_of, work.progress, outcome)


def _fit(work: Work, outcome: DetailOutcome) -> None:
    until = work.as_of or work.now
    work.model_versions = fit_due(work.db, work.fleet, work.run_id, until, work.progress, outcome)


def _reference(work: Work, outcome: DetailOutcome) -> None:
    simulate(work.db, work.fleet, work.model_versions, work.progress, outcome)


def _assess(work: Work, outcome: DetailOutcome) -> None:
    when = work.as_of, work.now
    assess(work.db, work.fleet, work.run_id, *when, work.progress, outcome, work.recompute_at)


STEPS = (
    Step("count", _count),
    Step("dynamics", _dynamics, of_bridges=True, of_details=False),
    Step("fit", _fit, of_bridges=True),
    Step("reference", _reference),
    Step("assess", _assess),
)
