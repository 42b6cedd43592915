"""The start or the date of a record, where the name of its file holds it."""

import re
from datetime import datetime

_DIGITS = {"Y": "{4}", "j": "{3}", "f": "{1,6}"}
_DATES = ("%Y-%m-%d", "%Y_%m_%d", "%Y%m%d", "%m_%d_%Y", "%d_%m_%Y", "%d.%m.%Y", "%y%m%d")
_TIMES = ("%H-%M-%S", "%H_%M_%S", "%H.%M.%S", "%H%M%S", "%H-%M", "%H_%M", "%H%M")


def start_in(name: str, pattern: str) -> datetime | None:
    """Return the time that the pattern finds anywhere in the name, if it finds one."""
    literals = re.split(r"%.", pattern)
    digits = [f"[0-9]{_DIGITS.get(code, '{2}')}" for code in re.findall(r"%(.)", pattern)]
    shape = "".join(re.escape(a) + b for a, b in zip(literals, [*digits, ""], strict=True))
    for match in re.finditer(rf"(?<![0-9])(?=({shape})(?![0-9]))", name):
        try:
            return datetime.strptime(match[1], pattern)  # noqa: DTZ007
        except ValueError:
            continue
    return None


def likely_pattern(name: str) -> str | None:
    """Return a pattern that finds a date and time in the name, if there is one.

    It is only proposed, since a name may as well hold the time at which the file was saved.
    """
    patterns = (day + mark + time for day in _DATES for time in _TIMES for mark in (*"_-T ", ""))
    return next((pattern for pattern in patterns if start_in(name, pattern)), None)


def likely_date_pattern(name: str) -> str | None:
    """Return a pattern that finds a date in the name, if there is one."""
    return next((pattern for pattern in _DATES if start_in(name, pattern)), None)
