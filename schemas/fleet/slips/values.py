"""The values of one key against its range, and what to write in place of a slip."""

import math
import re
from collections.abc import Sequence

from schemas import units
from schemas.fleet.slips import marks
from schemas.fleet.slips.keys import Number
from schemas.fleet.slips.marks import Commas
from schemas.fleet.slips.slip import Slip, figure
from schemas.fleet.yaml_lines import Place

MOST_GUESSES = 2
# A key whose usual values reach this is one that people write with thousands separators.
THOUSANDS = 10_000
_WITH_UNIT = re.compile(r"(-?[\d.,' ]*\d) ?([^\d\s.,'].{0,15})")


def number_in(text: object) -> float | None:
    """Return the finite number that a text holds, or None."""
    try:
        value = float(text) if isinstance(text, str) else math.nan
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_usual(key: Number, value: float) -> bool:
    """Return whether one value, in the unit that it was written in, raises no question."""
    if key.range is None or not value:
        return True
    low, high = key.range.usual
    return (low if key.range.each else 0) <= abs(value) * key.written.factor <= high


def slip_in(key: Number, texts: Sequence[str], place: Place, commas: Commas | None) -> Slip | None:
    """Return the one slip that best explains the values of a key. Only a list has `commas`."""
    values = []
    for text in texts:
        if (value := number_in(text)) is None:
            advice = _for_text(key, text)
            return Slip(place, f"'{text}' is no number", advice, True) if advice else None
        values.append(value)
    beyond = _beyond_range(key, values, place)
    is_impossible = bool(beyond and beyond.is_impossible)
    if commas and (meant := commas.meant(texts, lambda value: is_usual(key, value))):
        return Slip(
            place,
            f"every comma separates, so this is the {len(texts)} numbers {_listed(texts)}",
            f"if {len(meant)} were meant, write {_listed(meant)}, and else put a space after "
            "each comma",
            is_impossible,
        )
    for text, value in zip(texts, values, strict=True):
        if marks.may_be_thousands(text) and _takes_thousands(key) and is_usual(key, value * 1000):
            return Slip(
                place,
                f"{text} is read as {figure(value)}, since a point is the decimal mark",
                f"write {text.replace('.', '')} if the point separates thousands, and else "
                f"{text + '0' if text[-1] != '0' else figure(value)}",
                is_impossible,
            )
    return beyond


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(texts[:8])}{', …' if len(texts) > 8 else ''}]"


def _takes_thousands(key: Number) -> bool:
    if key.range is None or key.is_whole:
        return key.is_whole
    return key.range.usual[0] > 0 and key.range.usual[1] / key.written.factor >= THOUSANDS


def _beyond_range(key: Number, values: Sequence[float], place: Place) -> Slip | None:
    if key.range is None or not (sizes := [abs(value) for value in values if value]):
        return None
    limits, written = key.range, key.written
    ends = (max(sizes), min(sizes)) if limits.each else (max(sizes),)
    verdicts = {limits.verdict(size * written.factor): size for size in ends}
    verdict = "impossible" if "impossible" in verdicts else "unlikely"
    if verdict not in verdicts:
        return None

    def fits(factor: float) -> bool:
        return all(limits.verdict(size * factor) == "usual" for size in ends)

    size, subject = verdicts[verdict], "it is" if len(values) == 1 else "they are"
    guesses = [
        f"if {subject} in {other.unit}, name the key {other.key}"
        for other in key.others
        if fits(other.factor)
    ]
    guesses += [
        f"if it is {words}, write {figure(size * factor)}"
        for words, factor in limits.mistakes
        if limits.verdict(size * factor) == "usual"
    ]
    low, high = (figure(float(f"{bound / written.factor:.3g}")) for bound in limits.usual)
    usual = f"{low} to {high}" if limits.usual[0] else f"up to {high}"
    return Slip(
        place,
        f"{f'{figure(size)} {written.unit}'.strip()} is {verdict} (usual: {usual})",
        "; ".join(guesses[:MOST_GUESSES]) or "check its unit and its decimal point",
        verdict == "impossible",
        limits.code,
    )


def _for_text(key: Number, text: str) -> str | None:
    """What to write for a number with separators, a per cent sign or a unit."""
    parts = _WITH_UNIT.fullmatch(text)
    digits, unit = (text, "") if marks.readings(text) or not parts else (parts[1], parts[2])
    values, written = marks.readings(digits), key.written
    if unit == "%" and "percent" not in key.name:
        values = [value / 100 for value in values]
    elif unit and unit != "%":
        spelled = [s for s in (written, *key.others) if _unit_key(s.unit) == _unit_key(unit)]
        if not spelled or not values:
            return "write the number alone, in the unit of its key" if values else None
        return f"write {spelled[0].key}: {' or '.join(map(figure, values))}"
    likely = [value for value in values if is_usual(key, value)] or values
    if not likely:
        return None
    return f"write {' or '.join(f'{value:.15g}' for value in likely)}"


def _unit_key(unit: str) -> str:
    return units.unit_named(unit) or unit.casefold().replace("²", "2").replace("³", "3")
