"""Tables from standards, kept as data files that name their origin."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def load_table(name: str) -> dict[str, Any]:
    return tomllib.loads((files("spanlife") / "data" / f"{name}.toml").read_text(encoding="utf-8"))


def unchecked(what: str, standard: str = "its standard") -> str:
    """The sentence that marks a value which has not been compared with the text of its standard."""
    return f"Not checked against the text of {standard}: {what}."
