"""`spanlife compatibility`: on which bridges a new train is not covered, and from what speed."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from service.errors import UsageError
from service.outputs import file_name
from service.terminal import figure, progress_bars, say, show_table
from spanlife.rail import sweeps
from spanlife.rail.comparison import Study
from spanlife.rail.modal import QUANTITIES

if TYPE_CHECKING:
    from pipelines.dynamics.compatibility import Answer


def summary(study: Study) -> dict[str, Any]:
    hz, worst = study.governing
    every = [*study.comparisons, *(own for others in study.uncertain.values() for own in others)]
    return {
        "covered": worst.restriction_kmh is None,
        "restriction_kmh": worst.restriction_kmh,
        "quantity": worst.quantity,
        "at_frequency_hz": hz,
        "max_exceedance_percent": max(float(own.over_maximum.max()) for own in every),
        "frequency_hz": study.frequency_hz,
        "speed_kmh": study.speed_kmh,
    }


def by_quantity(study: Study) -> list[dict[str, Any]]:
    """At the stated frequency. Without stiffness and mass there are only ratios."""
    found = []
    for own in study.comparisons:
        scale = study.beam and sweeps.scales(study.beam)[QUANTITIES.index(own.quantity)]
        found.append(
            {
                "quantity": own.quantity,
                "restriction_kmh": own.restriction_kmh,
                "over_maximum_percent": float(own.over_maximum.max()),
                "at_equal_speed_percent": float(own.at_equal_speed.max()),
                "reference": float(own.reference.max() * scale) if scale else None,
                "candidate": float(own.candidate.max() * scale) if scale else None,
                "unit": sweeps.UNITS[own.quantity],
            }
        )
    return found


def show(
    folder: Path,
    name: str | None,
    trains: list[str],
    references: list[str] | None,
    settings: tuple[float | None, bool, float, bool],
    plots: Path | None,
    as_json: bool,
) -> None:
    """`settings` are the rest of a `Question`."""
    from pipelines.dynamics.compatibility import Question, answer
    from pipelines.workspace import Workspace
    from schemas.suggestions import suggest
    from service import address
    from service.calc import rail_inputs, report

    fleet = Workspace.open(folder).fleet
    bridges = {bridge.id: bridge for bridge in fleet.bridges if bridge.carries == "rail"}
    if name not in (None, *bridges) or not bridges:
        raise UsageError(
            f"there is no railway bridge '{name or ''}'; {suggest(name or '', bridges)}"
        )
    with report.settings_checked(settings[0], settings[2]):
        new, old = (
            rail_inputs.models(own, fleet.known_trains) for own in (trains, references or ())
        )
    answers, asked = [], Question(new, old, *settings)
    with address.open_results(folder) as db, progress_bars() as progress:
        progress.start("Comparing", 1 if name else len(bridges))
        for bridge in [bridges[name]] if name else bridges.values():
            answers.append(answer(db, fleet, bridge, asked))
            progress.advance(1)
    if plots:
        _draw(plots, answers, ", ".join(trains))
    answers.sort(key=_urgency)
    if as_json:
        rows = [
            {"bridge": own.bridge, "covered": None, "notes": own.notes}
            | (summary(own.study) | {"quantities": by_quantity(own.study)} if own.study else {})
            for own in answers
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
    from service import rail_plots

    folder.mkdir(parents=True, exist_ok=True)
    for number, own in enumerate(answers, 1):
        if own.study:
            safe = file_name(own.bridge)
            rail_plots.study(
                folder / f"{number}-{safe}.png", f"{trains} on {own.bridge}", own.study
            )


def _table(answers: list["Answer"]) -> None:
    def row(own: "Answer") -> list[str]:
        if not own.study:
            return [own.bridge, "cannot tell", *[""] * 4]
        found = summary(own.study)
        speed = found["restriction_kmh"]
        words = (
            "covered"
            if speed is None
            else f"not from {int(speed)} km/h"
            if speed
            else "not at any speed"
        )
        figures = figure(found["at_frequency_hz"], 3), figure(found["speed_kmh"])
        return [
            own.bridge,
            words,
            found["quantity"],
            f"{found['max_exceedance_percent']:+.1f} %",
            *figures,
        ]

    headings = ["Bridge", "Covered", "Governs", "Over the reference", "f₁, Hz", "Up to km/h"]
    show_table(headings, map(row, answers), numeric=[3, 4, 5])
    for own in answers:
        for note in own.notes:
            say(f"{own.bridge}: {note}")
