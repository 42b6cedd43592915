"""The simulated reference traffic of a detail, period by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from pipelines.count.storage import spectrum_of
from pipelines.postgres.database import Connection
from schemas.assessment import PeriodTraffic
from spanlife.activity import severity_of
from spanlife.rainflow import Cycles


@dataclass(frozen=True, eq=False)
class Reference:
    """A year of one period's simulated cycles, before any factor."""

    since: date
    traffic: PeriodTraffic
    cycles: Cycles
    inputs_hash: str


def references_of(db: Connection, detail_id: int) -> list[Reference]:
    """Return the stored periods of a detail, in order."""
    rows = db.execute(
        "SELECT * FROM reference_spectra WHERE detail_id = %s ORDER BY since", [detail_id]
    )
    return [
        Reference(row.since, PeriodTraffic(**row.traffic), spectrum_of(row), row.inputs_hash)
        for row in rows
    ]


def stated_falls(references: Sequence[Reference], before: date) -> list[date]:
    """Return the days from which the engineer says that traffic is lighter than it was."""
    return [
        later.since
        for earlier, later in pairwise(references)
        if later.since < before and severity_of(later.cycles) < severity_of(earlier.cycles)
    ]
