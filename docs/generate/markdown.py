"""Plain text as Markdown that GitHub and MkDocs show alike."""

import re
from collections.abc import Sequence


def prose(text: str) -> str:
    """Return the text on one line, with the marks of Markdown escaped outside its code spans."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*|\[\]])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a table without the columns that are empty throughout."""
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows] if rows else []
    return "\n".join(f"| {' | '.join(line[column] for column in kept)} |" for line in lines)


def listed(values: Sequence[object]) -> str:
    """Return the values as code, with commas between them."""
    return ", ".join(f"`{value}`" for value in values)
