"""`spanlife report`: a printed report as one HTML file."""

from pathlib import Path

from pipelines.postgres import database
from service.console import output_files, terminal
from service.dashboard.report import bridge as bridge_report
from service.dashboard.report import fleet as fleet_report
from service.database import connect


def write_report(
    folder: Path, bridge: str | None, tag: str, workings: bool, output: Path | None
) -> None:
    """Write the report of a bridge or, with none, of the fleet, and print its path."""
    with connect.open_results(folder) as db, database.snapshot(db):
        if bridge is None:
            page, name = fleet_report.of(db, tag), f"fleet-{tag}" if tag else "fleet"
        else:
            page, name = bridge_report.of(db, bridge, workings), bridge
    output = output or Path(f"{output_files.file_name(name)}-report.html")
    with output_files.replacing(output) as path:
        path.write_text(page, encoding="utf-8")
    terminal.say(str(output))
