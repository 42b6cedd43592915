"""The fleet, most urgent first."""

from typing import Any

from pipelines.postgres.database import Connection
from service.console import rows, terminal
from service.formatting import figure, years


def show(db: Connection, as_json: bool = False) -> None:
    cursor = db.execute("SELECT * FROM results.detail_status ORDER BY urgency")
    found = cursor.fetchall()
    if as_json:
        rows.write_json([column.name for column in cursor.description or ()], found)
        return
    if not found:
        terminal.say("The fleet has no details yet. Add one to fleet.yaml and run again.")
        return
    terminal.show_table(
        ["Bridge", "Detail", "Years left", "5 % life", "Damage", "Per year", "Rate from"],
        (
            [
                r.bridge,
                r.detail,
                _life(r),
                years(r.life_5_years),
                _damage(r),
                figure(r.damage_per_year, 3),
                r.rate_basis or "–",
            ]
            for r in found
        ),
        numeric=[2, 3, 4, 5],
    )
    dates = sorted({str(row.as_of) for row in found if row.as_of})
    terminal.say(
        f"\nAs of {', '.join(dates) or 'no date'}. `spanlife explain BRIDGE/DETAIL` shows why."
    )
    for row in found:
        if row.problem:
            terminal.say(f"{row.bridge}/{row.detail} is out of date: {row.problem}", "bold")
        if row.overload_on:
            terminal.say(
                f"{row.bridge}/{row.detail}: an overload on {row.overload_on} ended its "
                "treatment's credit."
            )
        if row.next_inspection_on:
            terminal.say(
                f"{row.bridge}/{row.detail}: inspect for cracks by {row.next_inspection_on}."
            )
    for row in db.execute(
        "SELECT * FROM results.calibrations WHERE drifts AND detail = measured_at"
    ):
        terminal.say(
            f"{row.bridge}/{row.detail}: its gauge has drifted by {row.drift_percent:+.1f} % "
            "against the model."
        )


def _life(row: Any) -> str:
    if row.remaining_years is None:
        return str(row.status)
    return years(row.remaining_years) + (" (used up)" if row.status == "used up" else "")


def _damage(row: Any) -> str:
    return ("≥ " if row.unassessed_years else "") + figure(row.damage, 3)
