"""One date in its usual spellings. It needs no Arrow, so a small table is read quickly."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime

from pipelines.read.files.errors import UnreadableError

SLASHED = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4})")
MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan,jän",
            "feb",
            "mar,mär,mrz",
            "apr",
            "may,mai",
            "jun",
            "jul",
            "aug",
            "sep",
            "oct,okt",
            "nov",
            "dec,dez",
        ],
        1,
    )
    for name in names.split(",")
}


def day_in(text: str, stated_order: str | None, seen_order: str | None) -> date | None:
    """Return the day that a text spells, or None. Raises UnreadableError if it can be two days."""
    parts = re.split(r"[-./, ]+", text.lower().strip(" ,."))
    if re.fullmatch(r"(18|19|20)\d{6}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3 or not all(p.isdecimal() or p[:3] in MONTHS for p in parts):
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        year, month, day = parts
    elif len(third) not in (2, 4):
        return None
    elif not first.isdecimal():
        month, day, year = parts
    elif not second.isdecimal():
        day, month, year = parts
    else:
        # 01.02.2024 is day first wherever dots are written; 01/02/2024 and 01.02.24 are open.
        dotted = "." in text and len(third) == 4
        order = stated_order or ("day_first" if dotted else seen_order)
        if len(third) == 2 and not stated_order:
            order = None
        if order is None and (first != second or len(third) == 2):
            raise UnreadableError(
                f"the date '{text}' can be read in more than one way; "
                "set date_order to day_first or month_first",
                "date_order",
            )
        day, month, year = parts if order == "day_first" else (second, first, third)
    try:
        return date(full_year(year), MONTHS.get(month[:3]) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def slashed_dates(texts: Iterable[str]) -> list[tuple[int, int, int]]:
    """Return the three numbers of each text such as 03/04/2019."""
    matches = filter(None, map(SLASHED.fullmatch, texts))
    return [(int(date[1]), int(date[2]), int(date[3])) for date in matches]


def shown_order(texts: Iterable[str]) -> str | None:
    """Return the order of day and month that a day above 12 shows, if all such days agree."""
    orders = {
        "day_first" if first > 12 else "month_first"
        for first, second, _ in slashed_dates(texts)
        if (first > 12) != (second > 12)
    }
    return orders.pop() if len(orders) == 1 else None


def full_year(digits: str) -> int:
    """Return the year. Two digits stand for the latest such year that does not lie ahead."""
    if len(digits) == 4:
        return int(digits)
    latest = datetime.now(UTC).year + 1
    return latest - (latest - int(digits)) % 100
