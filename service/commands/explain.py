"""`spanlife explain`."""

from datetime import date

from pipelines.postgres.database import Connection
from service.console import terminal
from service.explain import blocks, steps


def show(db: Connection, name: str, as_of: date | None) -> None:
    """Print the explanation of a detail's assessment."""
    for block in steps.of_name(db, name, as_of):
        if isinstance(block, blocks.Table):
            terminal.show_table(block.headings, block.rows, block.numeric)
        else:
            terminal.say(block.text, block.style)
