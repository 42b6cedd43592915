"""Commas, points and spaces that YAML reads otherwise than their writer meant."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

_SPACES = "' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}’"
_LIST = re.compile(r"\[((?:[-+\d.,\seE]|#[^\n]*\n)*)\]")
_TIGHT_COMMA = re.compile(r"\d,\d")
_PAIR = re.compile(r"-?\d+,\d+")
_POINT_BEFORE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def readings(text: str) -> list[float]:
    """Return what a number may mean: with a decimal point, then with a decimal comma."""
    return list(dict.fromkeys(by_mark(text).values()))


def by_mark(text: str) -> dict[str, float]:
    """Return the value of a number for each decimal mark that it can have, point or comma."""
    values = {}
    for mark, (decimal, other) in (("point", (".", ",")), ("comma", (",", "."))):
        whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+"
        if parts := re.fullmatch(rf"(-?)({whole})(?:[{decimal}](\d+))?([eE][-+]?\d+)?", text):
            digits = re.sub(r"\D", "", parts[2])
            values[mark] = float(f"{parts[1]}{digits}.{parts[3] or 0}{parts[4] or ''}")
    return values


def may_be_thousands(text: str) -> bool:
    """Return whether it is like 500.000, which YAML reads as 500."""
    return text[-4:-3] == "." and bool(_POINT_BEFORE_THOUSANDS.fullmatch(text))


class Commas:
    """The commas of a file's text. In brackets and braces YAML ends a value at every one."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _groups(self) -> dict[tuple[str, ...], list[str]]:
        """By the items of a list: its parts between the commas that a space follows."""
        groups = {}
        for listed in _LIST.findall(self._text) if _TIGHT_COMMA.search(self._text) else ():
            if _TIGHT_COMMA.search(bare := re.sub(r"#[^\n]*", "", listed).strip().rstrip(",")):
                items = tuple(item.strip() for item in bare.split(","))
                groups[items] = re.split(r"\s*,\s+|\s+,", bare)
        return groups

    def rejoined(self, value: str, stray_key: str) -> str | None:
        """Return the number as it was typed, where `{span_m: 8,5}` has left a key 5 with no
        value.
        """
        typed = re.search(rf"{re.escape(f'{value},{stray_key}')}(,\d{{3}}\b)*", self._text)
        return typed[0] if typed else None

    def meant(self, items: Sequence[str], is_usual: Callable[[float], bool]) -> list[str] | None:
        """Return the list that was probably meant, where commas seem to have cut its numbers."""
        groups = self._groups.get(tuple(items))
        if groups is None:
            return None
        if len(groups) == 1:
            groups = _in_pairs(items, all(is_usual(float(item)) for item in items))
        if any(group.count(",") > 1 for group in groups):
            return None
        joined = [_as_one(group, is_usual) for group in groups]
        if not any(joined):
            return None
        return [one or group.replace(",", ".") for one, group in zip(joined, groups, strict=True)]


def _in_pairs(items: Sequence[str], all_usual: bool) -> list[str]:
    """A list of usual numbers with no spaces is suspect if every second looks like decimals."""
    pairs = list(zip(items[::2], items[1::2], strict=False))
    has_leading_zero = any(len(tail) > 1 and tail.startswith("0") for _, tail in pairs)
    alternates = len(pairs) > 1 and all(len(tail) == 1 < len(head) for head, tail in pairs)
    if (
        len(items) % 2
        or "." in "".join(items)
        or (all_usual and not has_leading_zero and not alternates)
    ):
        return []
    return [f"{head},{tail}" for head, tail in pairs]


def _as_one(group: str, is_usual: Callable[[float], bool]) -> str | None:
    if not _PAIR.fullmatch(group):
        return None
    head, tail = group.split(",")
    # Like loads are often grouped by the bogie, as in [200,200, 200,200].
    if head == tail and len(tail) > 1:
        return None
    if len(tail) == 3 and len(head) <= 3 and int(head) and is_usual(float(head + tail)):
        return head + tail
    looks_like_decimals = len(tail) < 3 or tail.startswith("0") or not is_usual(float(tail))
    return f"{head}.{tail}" if looks_like_decimals and is_usual(float(f"{head}.{tail}")) else None
