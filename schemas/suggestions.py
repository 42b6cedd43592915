"""The ending of an error message about a name that does not exist."""

from collections.abc import Iterable
from difflib import get_close_matches

LONGEST_LIST = 12


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a clause that offers the likely name, or else lists those there are."""
    names = {option.casefold(): option for option in known}
    wanted = name.casefold()
    close = get_close_matches(wanted, names, n=1) or [
        option for option in names if option.startswith(f"{wanted}_")
    ]
    if close:
        return f"did you mean '{names[close[0]]}'?"
    listed = ", ".join(list(names.values())[:LONGEST_LIST])
    if len(names) > LONGEST_LIST:
        listed += f" and {len(names) - LONGEST_LIST} more"
    return f"expected one of: {listed}" if names else "none is defined"
