"""Results on standard output, progress and logs on standard error. Users' text stays text."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from pipelines.runtime.progress import Progress
from service.console.escapes import harmless, unguarded

# All are drawn ten times a second, and a run starts one for each source with a new file.
MOST_BARS = 16


def console(stderr: bool = False) -> Console:
    """Return a console that wraps and cuts nothing in a pipe.

    It sends its own styles, so give it harmless text.
    """
    stream = unguarded(sys.stderr if stderr else sys.stdout)
    width = None if stream.isatty() else 10_000
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str = "") -> None:
    """Write a line to standard output."""
    console().print(Text(harmless(text), style))


def complain(text: str) -> None:
    """Write a line to standard error."""
    # In one write, since the service and its run share the stream and their lines must stay whole.
    sys.stderr.write(f"{harmless(text)}\n")


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()
) -> None:
    """Write a table to standard output, with the `numeric` columns aligned to the right."""
    right = set(numeric)
    columns = (
        Column(
            Text(harmless(heading)), justify="right" if index in right else "left", overflow="fold"
        )
        for index, heading in enumerate(headings)
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    console().print(table)


class _Bars(Progress):
    def __init__(self, display: bars.Progress) -> None:
        self._display = display

    def start(self, label: str, total: float) -> None:
        self.finish()
        for oldest in self._display.task_ids[: 1 - MOST_BARS]:
            self._display.remove_task(oldest)
        self._display.add_task(harmless(label), total=total)

    def advance(self, amount: float) -> None:
        self._display.advance(self._display.task_ids[-1], amount)

    def finish(self) -> None:
        for task in self._display.tasks[-1:]:
            self._display.update(task.id, total=1, completed=1)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a progress that draws bars on standard error, unless the log is JSON."""
    from service.settings import Settings

    if Settings().log_format == "json":
        yield Progress()
        return
    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=console(stderr=True),
        auto_refresh=sys.stderr.isatty(),
        redirect_stdout=False,
    )
    with display:
        shown = _Bars(display)
        yield shown
        shown.finish()
