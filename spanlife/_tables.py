"""Tables from standards, kept as data files that name their origin."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def load_table(name: str) -> dict[str, Any]:
    """Return the data file of this name."""
    return tomllib.loads((files("spanlife") / "data" / f"{name}.toml").read_text(encoding="utf-8"))


def unchecked(what: str, standard: str = "its standard") -> str:
    """Return the sentence that marks a value which no two independent sources confirm."""
    return f"Not checked against the text of {standard}: {what}."
