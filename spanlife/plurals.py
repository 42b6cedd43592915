"""Numbers with their nouns, for messages."""


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """Return the rounded number and the noun, whose plural takes an s unless one is given.

    >>> counted(1, "row"), counted(1200, "row"), counted(2, "entry", "entries")
    ('1 row', '1,200 rows', '2 entries')
    """
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"
