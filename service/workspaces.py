"""The commands that make, check and run a workspace."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from importlib.resources import files
from pathlib import Path

from pipelines import imports
from pipelines.workspace import FLEET_FILE, Workspace
from service import terminal
from service.errors import UsageError
from service.settings import Settings


def create(folder: Path) -> None:
    path = folder / FLEET_FILE
    if path.exists():
        raise UsageError(f"{path} exists already, and is left as it is")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((files("service") / "starter.yaml").read_bytes())
    for source in Workspace.open(folder).fleet.sources:
        (folder / source.files[0]).parent.mkdir(parents=True, exist_ok=True)
    terminal.say(
        f"Wrote {path}. Put in your own bridges, then `spanlife check` and `spanlife run`."
    )


def check(folder: Path) -> None:
    workspace = Workspace.open(folder)
    fleet = workspace.fleet
    details = sum(len(bridge.details) for bridge in fleet.bridges)
    terminal.say(f"{FLEET_FILE} is sound: {len(fleet.bridges)} bridge(s), {details} detail(s).")
    for source in fleet.sources:
        found = len(workspace.files_of(source))
        terminal.say(f"Source {source.id}: {found or 'no'} file(s) match {', '.join(source.files)}")


@contextmanager
def attended(url: str) -> Iterator[None]:
    """Around a run: its workers, and the delivery of its alerts however it ends."""
    from pipelines import executor
    from pipelines.database import UnreachableError
    from service import channels

    try:
        with executor.on(Settings().dask_scheduler):
            yield
    finally:
        with suppress(UnreachableError):
            channels.deliver(url)


def run(folder: Path, as_of: date | None, rebuild: bool = False) -> bool:
    """Whether everything succeeded."""
    workspace = Workspace.open(folder)
    with imports.uncollected():
        from pipelines import run
        from service.address import database_url

    url = database_url(folder)
    with terminal.progress_bars() as progress, attended(url):
        summary = run.run(url, workspace, as_of, progress, rebuild=rebuild)
    terminal.say(str(summary))
    return not summary.failures
