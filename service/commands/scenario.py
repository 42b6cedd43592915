"""`spanlife scenario`: lives under other traffic or with works, beside the assessed ones."""

from dataclasses import astuple, fields
from functools import partial
from pathlib import Path

from pipelines.assess.scenario import Answer, Change
from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.fleet.workspace import Workspace
from schemas.suggestions import suggest
from service.console import rows
from service.console.terminal import say, show_table
from service.database import connect
from service.errors import UsageError
from service.explain.scenarios import answered, changes_from
from service.formatting import figure, years

__all__ = ["changes_from", "show"]


def show(folder: Path, name: str | None, changes: list[Change], as_json: bool) -> None:
    """Print the lives of a detail, a bridge or the fleet under each change."""
    fleet = Workspace.open(folder).fleet
    with connect.open_results(folder) as db:
        answers = answered(db, fleet, partial(_chosen, name=name), changes)
    if as_json:
        rows.write_json(
            ["bridge", "detail", *(field.name for field in fields(Answer))],
            (
                (detail.bridge.id, detail.settings.id, *astuple(answer))
                for detail, answer in answers
            ),
        )
        return
    show_table(
        ["Detail", "Scenario", "Years left", "Damage per year", "Note"],
        (
            [
                detail.name if answer.scenario == "as assessed" else "",
                answer.scenario,
                years(answer.remaining_years),
                figure(answer.damage_per_year, 3),
                answer.note or "",
            ]
            for detail, answer in answers
        ),
        numeric=[2, 3],
    )
    say("\nThese are code-based lives. No assessment was changed.")


def _chosen(stored: StoredFleet, name: str | None) -> list[StoredDetail]:
    def names(detail: StoredDetail) -> tuple[str, ...]:
        return detail.name, detail.bridge.id, detail.settings.id

    chosen = [detail for detail in stored.details if name is None or name in names(detail)]
    if name is not None and not chosen:
        known = [alias for detail in stored.details for alias in names(detail)]
        raise UsageError(f"there is no bridge or detail '{name}'; {suggest(name, known)}")
    return chosen
