"""The tables of docs/methods/validation.md. The text around them is written by hand."""

import re
from decimal import Decimal

from tests.validation.cases import MATCHED_HEAD, MISSED_HEAD, NOT_REPRODUCED

_NUMBER = re.compile(r"[+−]?\d[\d,]*(?:\.\d+)?(?:e\d+)?")
_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
# Spanlife's value and the deviation: the cells that may differ between machines.
_COMPUTED = (3, 4)


def rewritten(page, rows):
    """The page with the table of each section rebuilt from the (section, cells) in `rows`."""
    sections = _sections(page)
    if unknown := {section for section, _ in rows} - set(sections):
        raise ValueError(f"the page has no section for {sorted(unknown)}")
    for name, text in sections.items():
        head = MISSED_HEAD if name == NOT_REPRODUCED else MATCHED_HEAD
        stated = [cells for section, cells in rows if section == name]
        lines = [_line(head), "|---" * len(head) + "|\n", *map(_line, stated)] if stated else []
        before, *after = _TABLE.split(text, maxsplit=1)
        if stated and not after:
            before = before.rstrip("\n") + "\n\n"
            after = ["\n" * text.endswith("\n\n")]
        sections[name] = "".join([before, *lines, *after])
    return "".join(sections.values())


def differences(page, rows, complete):
    """What the page has wrong. Only a `complete` list of rows can tell that one is left over."""
    shown = {
        (name, *cells[:2]): cells
        for name, text in _sections(page).items()
        for table in _TABLE.findall(text)
        for cells in (line[2:-2].split(" | ") for line in table.splitlines()[2:])
    }
    faults = []
    for section, cells in rows:
        theirs = shown.pop((section, *cells[:2]), None)
        if theirs is None:
            faults.append(f"missing, or stated twice: {section} {_line(cells)}")
        elif not _agree(theirs, cells):
            faults.append(f"the page has {_line(theirs)}the test has {_line(cells)}")
    if complete:
        faults += [f"no test states {_line(cells)}" for cells in shown.values()]
    return faults


def _sections(page):
    """By the heading's first word, or by the whole heading for the values that are missed."""
    sections = {}
    for text in re.split(r"^(?=## )", page, flags=re.MULTILINE):
        heading = text.partition("\n")[0].lstrip("# ")
        sections[heading if heading == NOT_REPRODUCED else re.split(r"\W", heading)[0]] = text
    return sections


def _line(cells):
    return f"| {' | '.join(cells)} |\n"


def _agree(theirs, ours):
    return len(theirs) == len(ours) and all(
        _alike(one, other) if column in _COMPUTED else one == other
        for column, (one, other) in enumerate(zip(theirs, ours, strict=True))
    )


def _alike(one, other):
    """The same words, and numbers at most one unit apart in their last digit."""
    if _NUMBER.sub("#", one) != _NUMBER.sub("#", other):
        return False
    pairs = zip(_numbers(one), _numbers(other), strict=True)
    # A bare 0 says nothing of its digits, so those of the other count.
    return all(a == b or abs(a - b) <= max(_unit(n) for n in (a, b) if n) for a, b in pairs)


def _unit(number):
    return Decimal(1).scaleb(number.as_tuple().exponent)


def _numbers(cell):
    return [Decimal(n.replace(",", "").replace("−", "-")) for n in _NUMBER.findall(cell)]
