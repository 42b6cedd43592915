"""`spanlife demo`: write the simulated fleet, run it, and show the ranking."""

import shlex
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

from pipelines.fleet.workspace import FLEET_FILE, Workspace
from pipelines.postgres import database
from schemas.fleet.model import Fleet
from service import demo
from service.commands import run, status
from service.console import terminal
from service.database import connect, embedded
from service.demo import history
from service.demo.records import Records
from service.errors import UsageError
from service.scheduler.attended import attended
from spanlife.days import day_bounds

FIRST_LINE = b"# The Spanlife demo fleet."


def run_demo(folder: Path) -> bool:
    """Return whether its run succeeded. In a folder that has the demo, it only runs again."""
    path = folder / FLEET_FILE
    if path.exists() and not path.read_bytes().startswith(FIRST_LINE):
        raise UsageError(f"{path} is not the demo's; give --workspace an empty folder")
    # With -P, no file of the current folder is taken for a module.
    with subprocess.Popen([sys.executable, "-P", "-m", "service.demo.warm"]):
        if not path.exists():
            _create(folder)
        succeeded = run.run_workspace(folder, None)
    terminal.say("\nA simulated fleet, most urgent first:\n", "bold")
    with connect.open_results(folder) as db:
        status.show(db)
    command = shlex.quote(sys.argv[0])
    where = "" if folder == Path() else f" --workspace {shlex.quote(str(folder))}"
    terminal.say(f"\nFor the dashboard, at http://127.0.0.1:8000/:\n  {command} serve{where}")
    terminal.say(f"Or try:\n  {command} explain valley-viaduct/midspan{where}")
    terminal.say(f"  {command} plan{where}\n  {command} report --fleet{where}")
    terminal.say(f"  {command} sql 'SELECT path, line, reason FROM results.quarantine'{where}")
    if embedded.exists(folder):
        terminal.say(f"The embedded database stays up until: {command} db stop{where}")
    return succeeded


def _create(folder: Path) -> None:
    package = Path(demo.__file__).parent
    fleet, text = Workspace.open(package).fleet, (package / FLEET_FILE).read_bytes()
    folder.mkdir(parents=True, exist_ok=True)
    _refuse_a_real_database(folder, fleet)
    today = datetime.now(UTC).date()
    with terminal.progress_bars() as progress:
        Records(folder / "simulated", fleet, day_bounds(today, UTC)[0], progress).write()
    (folder / FLEET_FILE).write_bytes(history.dated(text, today))
    try:
        with attended(folder) as (url, workspace, progress):
            history.assess(url, workspace, today, progress)
    except BaseException:
        # So that a demo that was cut short is made again.
        (folder / FLEET_FILE).unlink()
        raise


def _refuse_a_real_database(folder: Path, fleet: Fleet) -> None:
    """Applying the demo's fleet file would retire every real detail."""
    with database.connect(connect.database_url(folder)) as db:
        others = "SELECT name FROM spanlife.bridges WHERE name <> ALL(%s) LIMIT 1"
        ours = [bridge.id for bridge in fleet.bridges]
        if database.applied_revision(db) and (name := database.scalar(db, others, ours)):
            raise UsageError(
                f"the database already holds another fleet, with the bridge '{name}'; "
                "unset SPANLIFE_DATABASE_URL, and use an empty folder"
            )
