"""The damage so far, and the life that is left."""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import groupby
from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import Basis, PastStretch
from schemas.fleet.values import zone_named
from service.explain.blocks import say, show_table
from service.explain.stress import SOURCE_WORDS
from service.formatting import figure
from spanlife.ledger import YEAR_S, Source

# A smaller remainder comes from rounding the ends of the past's intervals.
SHORTEST_GAP_S = 1.0


def ledger(db: Connection, made: Any, basis: Basis) -> None:
    """Print the damage ledger: the time and the damage of each ledger source."""
    say("\n5. Damage ledger", "bold")
    rows = db.execute("SELECT * FROM assessed_sources WHERE assessment_id = %s", [made.id])
    past = [PastStretch.model_validate(interval) for interval in made.past]
    totals, zone = {row.source: row for row in rows}, zone_named(basis.bridge["timezone"])
    listed = [
        [
            s.source,
            f"{s.start.astimezone(zone):%Y-%m-%d} to {s.end.astimezone(zone):%Y-%m-%d}",
            _length((s.end - s.start).total_seconds()),
            figure(s.damage),
        ]
        for s in _by_year(past, zone)
    ]
    for source in (source for source in Source if source in totals):
        # The reference can fill both the past and later gaps, and its total holds the two.
        of_source = [interval for interval in past if interval.source == source]
        seconds = totals[source].seconds - sum((s.end - s.start).total_seconds() for s in of_source)
        damage = max(totals[source].damage - sum(s.damage for s in of_source), 0.0)
        if not of_source or seconds >= SHORTEST_GAP_S:
            listed.append([source, _covers(source, made), _length(seconds), figure(damage)])
    listed.append(["sum", "", "", figure(made.damage)])
    show_table(["Source", "Covers", "Time", "Damage"], listed, numeric=[2, 3])
    say(f"Equivalent range at 2·10⁶ cycles: Δσ_E2 = {figure(made.equivalent_range_mpa)} MPa.")


def _by_year(past: list[PastStretch], zone: tzinfo) -> Iterator[PastStretch]:
    """Monthly counts are shown as a line for each year."""

    def line_of(index: int) -> object:
        interval = past[index]
        is_counted = interval.source == Source.TRUCK_COUNTS
        return (interval.source, interval.start.astimezone(zone).year) if is_counted else index

    for _, indices in groupby(range(len(past)), line_of):
        parts = [past[index] for index in indices]
        damage = sum(part.damage for part in parts)
        yield parts[0].model_copy(update={"end": parts[-1].end, "damage": damage})


def _covers(source: Source, made: Any) -> str:
    """What a source stands for from the first record on."""
    if source is Source.REFERENCE:
        return "long gaps in the records"
    if source is not Source.ESTIMATED:
        return SOURCE_WORDS[source]
    # The release that rated no confidence also had another way to fill gaps.
    return "gaps and refused vehicles" if made.confidence else "gaps, at the forecast rate"


def _length(seconds: float) -> str:
    for size, unit in ((YEAR_S, "years"), (86_400, "days"), (3600, "hours")):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds)} s"


def life(made: Any, basis: Basis) -> None:
    """Print the damage rate, and how the remaining life follows from it."""
    say("\n6. Remaining life", "bold")
    rate, growth = figure(made.damage_per_year), basis.forecast["growth_percent_per_year"] / 100
    if made.rate_basis == "records":
        say(f"Damage per year: {rate}, from {figure(made.recorded_days)} days of records.")
    elif made.rate_basis:
        say(f"Damage per year: {rate}, from the reference traffic.")
    doubt = " (doubtful)" if made.confidence == "doubtful" else ""
    if made.status == "limited":
        steady = f"({made.damage_limit:g} − {figure(made.damage)}) / {rate}"
        formula = (
            f"ln(1 + ln({1 + growth:g}) · {steady}) / ln({1 + growth:g})" if growth else steady
        )
        say(f"Yearly growth: {growth:.1%}.")
        say(f"Remaining life = {formula} = {made.remaining_years:,.1f} years{doubt}", "bold")
        return
    if made.status == "used up":
        say(
            f"Remaining life = {made.remaining_years:,.1f} years, the time since the limit.", "bold"
        )
    say(made.reason)
