"""What the details of one bridge have in common, read or worked out once for them all."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from pipelines.postgres.database import Connection

_Result = TypeVar("_Result")


class Shared:
    """It lasts for the assessments of one bridge in one run, during which no record changes."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._results: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], _Result]) -> _Result:
        """Return what `make` gives, calling it only once for each key.

        The key must hold all that the result depends on and that details may differ in.
        """
        if key not in self._results:
            self._results[key] = make()
        result: _Result = self._results[key]
        return result

    def read(self, function: Callable[..., _Result], *arguments: Hashable) -> _Result:
        """Return the result of a function of the connection and these arguments, called only
        once.
        """
        return self.once((function, arguments), lambda: function(self._db, *arguments))

    def rows(self, statement: str, **parameters: Hashable) -> list[Any]:
        """Return the rows of a query, which is run only once."""
        return self.once(
            (statement, *parameters.items()),
            lambda: self._db.execute(statement, parameters, binary=True).fetchall(),
        )
