"""What the parts of an explanation write on, so that a terminal and a page can show the same."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Line:
    text: str
    style: str


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: list[Sequence[str]]
    numeric: list[int]


Block: TypeAlias = Line | Table
_BLOCKS: ContextVar[list[Block]] = ContextVar("blocks")


@contextmanager
def written() -> Iterator[list[Block]]:
    """Yield the list that collects the blocks written within the context."""
    token = _BLOCKS.set([])
    try:
        yield _BLOCKS.get()
    finally:
        _BLOCKS.reset(token)


def say(text: str = "", style: str = "") -> None:
    """Add a line to the explanation."""
    _BLOCKS.get().append(Line(text, style))


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()
) -> None:
    """Add a table to the explanation, with the `numeric` columns aligned to the right."""
    _BLOCKS.get().append(Table(headings, list(rows), list(numeric)))
