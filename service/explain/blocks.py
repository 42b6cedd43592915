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
_SHEET: ContextVar[list[Block]] = ContextVar("sheet")


@contextmanager
def written() -> Iterator[list[Block]]:
    token = _SHEET.set([])
    try:
        yield _SHEET.get()
    finally:
        _SHEET.reset(token)


def say(text: str = "", style: str = "") -> None:
    _SHEET.get().append(Line(text, style))


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()
) -> None:
    _SHEET.get().append(Table(headings, list(rows), list(numeric)))
