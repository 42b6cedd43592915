"""The small tables that methods read, such as a spectrum, and the option `--decimal` for them."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.errors import CommandError

if TYPE_CHECKING:
    from pipelines.read.mapping.columns import Column
    from spanlife._arrays import Floats


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


_Option = Annotated[Mark | None, typer.Option(help="Where a file leaves its decimal mark open.")]
# The stated mark, and how to state one. A command without the option has neither.
_DECIMAL: ContextVar[tuple[str | None, str | None]] = ContextVar("decimal", default=(None, None))


def with_decimal(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with `--decimal`, which holds for every table that it reads."""

    @functools.wraps(command)
    def run(*, decimal: str | None = None, **options: Any) -> None:
        token = _DECIMAL.set((decimal, "add --decimal point or --decimal comma"))
        try:
            command(**options)
        finally:
            _DECIMAL.reset(token)

    signature = inspect.signature(command)
    option = inspect.Parameter(
        "decimal", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Option
    )
    run.__dict__["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), option]
    )
    run.__annotations__ = {**command.__annotations__, "decimal": _Option}
    return run


def columns_in(path: Path, *columns: "Column") -> list["Floats"]:
    """Return these columns of a table, in our units."""
    from pipelines.read.files.errors import UnreadableError
    from pipelines.read.mapping.columns import read_columns

    decimal, remedy = _DECIMAL.get()
    try:
        values = read_columns(path, *columns, decimal=decimal, remedy=remedy)
    except UnreadableError as error:
        raise CommandError(f"{path}: {error}") from None
    if not len(values[0]):
        raise CommandError(f"{path}: it has a header and no rows")
    return values
