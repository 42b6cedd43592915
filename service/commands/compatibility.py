"""`spanlife compatibility`: on which bridges a new train is not covered, and from what speed."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from service.calc.rail.comparison import by_quantity, summary
from service.console.output_files import file_name
from service.console.terminal import progress_bars, say, show_table
from service.errors import UsageError
from service.formatting import figure

if TYPE_CHECKING:
    from pipelines.dynamics.compatibility import Answer


def show(
    folder: Path,
    name: str | None,
    trains: list[str],
    references: list[str] | None,
    settings: tuple[float | None, bool, float, bool],
    plots: Path | None,
    as_json: bool,
) -> None:
    """Compare the trains on one railway bridge or on all.

    `settings` are the rest of a `Question`.
    """
    from pipelines.dynamics.compatibility import Question, answer
    from pipelines.fleet.workspace import Workspace
    from schemas.suggestions import suggest
    from service.calc import output
    from service.calc.rail import inputs
    from service.database import connect

    fleet = Workspace.open(folder).fleet
    bridges = {bridge.id: bridge for bridge in fleet.bridges if bridge.carries == "rail"}
    if name not in (None, *bridges) or not bridges:
        raise UsageError(
            f"there is no railway bridge '{name or ''}'; {suggest(name or '', bridges)}"
        )
    with output.settings_checked(settings[0], settings[2]):
        new, old = (
            inputs.models(names, fleet.known_trains) for names in (trains, references or ())
        )
    answers, asked = [], Question(new, old, *settings)
    with connect.open_results(folder) as db, progress_bars() as progress:
        progress.start("Comparing", 1 if name else len(bridges))
        for bridge in [bridges[name]] if name else bridges.values():
            answers.append(answer(db, fleet, bridge, asked))
            progress.advance(1)
    if plots:
        _draw(plots, answers, ", ".join(trains))
    answers.sort(key=_urgency)
    if as_json:
        rows = [
            {"bridge": result.bridge, "covered": None, "notes": result.notes}
            | (
                summary(result.study) | {"quantities": by_quantity(result.study)}
                if result.study
                else {}
            )
            for result in answers
        ]
        sys.stdout.write(json.dumps(rows) + "\n")
    else:
        _table(answers)


def _urgency(answer: "Answer") -> tuple[int, float]:
    if not answer.study:
        return 1, 0.0
    speed = answer.study.governing[1].restriction_kmh
    return (2, 0.0) if speed is None else (0, speed)


def _draw(folder: Path, answers: list["Answer"], trains: str) -> None:
    from service.plots import rail

    folder.mkdir(parents=True, exist_ok=True)
    for number, answer in enumerate(answers, 1):
        if answer.study:
            safe = file_name(answer.bridge)
            rail.study(
                folder / f"{number}-{safe}.png", f"{trains} on {answer.bridge}", answer.study
            )


def _table(answers: list["Answer"]) -> None:
    def row(answer: "Answer") -> list[str]:
        if not answer.study:
            return [answer.bridge, "cannot tell", *[""] * 4]
        result = summary(answer.study)
        speed = result["restriction_kmh"]
        if speed is None:
            verdict = "covered"
        elif speed:
            verdict = f"not from {int(speed)} km/h"
        else:
            verdict = "not at any speed"
        figures = figure(result["at_frequency_hz"], 3), figure(result["speed_kmh"])
        return [
            answer.bridge,
            verdict,
            result["quantity"],
            f"{result['max_exceedance_percent']:+.1f} %",
            *figures,
        ]

    headings = ["Bridge", "Covered", "Governs", "Over the reference", "f₁, Hz", "Up to km/h"]
    show_table(headings, map(row, answers), numeric=[3, 4, 5])
    for answer in answers:
        for note in answer.notes:
            say(f"{answer.bridge}: {note}")
