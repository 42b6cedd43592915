"""The quantities of small tables, such as a spectrum, and the units that their headings state.

Unlike a source's columns, these have no declared unit, and may be in a ratio such as MPa/kN.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from schemas import units
from schemas.headings import comparable, stem_of

_BRACKETS = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_PER = re.compile(r" ?/ ?| per ")
_MOMENT = re.compile(r"[km]?n[ ·.*]?[cm]?m|(kip|lb)[ ·.-]?(ft|in)")


@dataclass(frozen=True)
class Quantity:
    """`factor` takes a stated unit to ours, or gives None. A column's name has that `ending`."""

    factor: Callable[[str], float | None]
    examples: str
    ending: str = ""


def _plain_factor(factors: dict[str, float], text: str) -> float | None:
    return units.factor(_PER.sub("/", text), factors)


def _stress_per_load(text: str) -> float | None:
    """MPa alone are those under 1 kN. With another stress alone, the load is anyone's guess."""
    text = _PER.sub("/", text.translate(str.maketrans("", "", "()")))
    stress, _, load = text.rpartition("/")
    above, below = units.factor(stress, units.STRESS_MPA), units.factor(load, units.LOAD_KN)
    if above and below:
        return above / below
    return 1.0 if units.factor(text, units.STRESS_MPA) == 1 else None


def _multiple(text: str) -> float | None:
    """Only a power of ten, since another number beside a count is more likely a year."""
    text = re.sub(r"(of )?\b(cycles|counts?|n|number|lastwechsel)\b", "", text).strip()
    times = units.multiple(text) if text else 1.0
    return times if times and math.log10(times).is_integer() else None


LENGTH = Quantity(partial(_plain_factor, units.LENGTH_M), "m, mm or ft", " m")
LOAD = Quantity(partial(_plain_factor, units.LOAD_KN), "kN, t or kip", " kn")
STRESS = Quantity(partial(_plain_factor, units.STRESS_MPA), "MPa, N/mm² or ksi", " mpa")
ORDINATE = Quantity(_stress_per_load, "MPa/kN, MPa/t or ksi/kip", "mpa per kn")
CYCLES = Quantity(_multiple, "thousands, millions or 10^6")
CYCLES_OF_100_LORRIES = Quantity(
    lambda text: 1.0 if text in ("%", "per 100 lorries") else _multiple(text), "per 100 lorries"
)


def column_of(headings: Sequence[str], names: Sequence[str], quantity: Quantity) -> int | None:
    """Return the index of the heading that is one of these names in another unit.

    One whose unit is understood comes before one that only begins like the first name.
    """
    parts, stems = [_words(heading) for heading in headings], _stems(names, quantity)
    endings = [
        (stem, index, ending)
        for stem in stems
        for index, (words, _) in enumerate(parts)
        if (ending := _after(stem, words)) is not None
    ]
    likely = [index for _, index, ending in endings if not ending or quantity.factor(ending)]
    if _words(names[0])[0] == quantity.ending:
        in_ratio = [
            index
            for index, (words, bracketed) in enumerate(parts)
            if "/" in _ratio_at_end(bracketed or words)
        ]
        likely += in_ratio if len(in_ratio) == 1 else ()
    alike = {stem_of(name) for name in names}
    likely += [index for index, heading in enumerate(headings) if stem_of(heading) in alike]
    if quantity is not ORDINATE:
        likely += [index for stem, index, _ in endings if stem == stems[0]]
    return likely[0] if likely else None


def factor_of(heading: str, below: str, names: Sequence[str], quantity: Quantity) -> float:
    """Return the factor to our unit from that in a heading or the row `below` it.

    Raises ValueError if the unit is not understood.
    """
    words, bracketed = _words(heading)
    if quantity is ORDINATE:
        ending = _ratio_at_end(words)
        # In a heading that the user has named in full, such as `B (+0.1 m)`, it is a label.
        if comparable(names[0]) == comparable(heading) and not _looks_like_unit(bracketed):
            bracketed = ""
    else:
        ending = next(filter(None, (_after(stem, words) for stem in _stems(names, quantity))), "")
    stated = (ending, bracketed, _words(below)[0])
    factors = {unit: quantity.factor(unit) for unit in stated if unit.strip("-")}
    if unknown := [unit for unit, factor in factors.items() if factor is None]:
        raise ValueError(
            f"the unit '{unknown[0]}' of column '{heading}' is not understood; "
            f"expected one such as {quantity.examples}"
        )
    if len(set(factors.values())) > 1:
        listed = " and ".join(f"'{unit}'" for unit in factors)
        raise ValueError(f"column '{heading}' states the units {listed}; keep the right one")
    return next(iter(factors.values()), None) or 1.0


def _stems(names: Sequence[str], quantity: Quantity) -> list[str]:
    return [stem for name in names if (stem := _words(name)[0].removesuffix(quantity.ending))]


def _words(heading: str) -> tuple[str, str]:
    """A heading in lower case with spaces between its words, and what ends it in brackets."""
    text = comparable(re.sub(r"(?<=10)(?=[²³⁴⁵⁶⁷⁸⁹])", "^", heading)).replace("_", " ")
    parts = _BRACKETS.fullmatch(text)
    return (parts[1], parts[2].strip()) if parts else (text, "")


def _after(stem: str, words: str) -> str | None:
    """What follows the stem in `position mm` or `position / mm`; None if it does not begin so."""
    parts = re.fullmatch(rf"{re.escape(stem)}(?:[ /,]+(.*))?", words)
    return (parts[1] or "") if parts else None


def _ratio_at_end(words: str) -> str:
    """The unit of `girder mpa per t`. With no stress named, as in `girder per t`, that is MPa."""
    above, _, load = _PER.sub("/", words).rpartition("/")
    last = above.rpartition(" ")[2]
    # A stroke may also be part of a name, as in `G1/2`.
    is_ratio = " per " in words or _looks_like_unit(last) or units.factor(load, units.LOAD_KN)
    if not above or not is_ratio:
        last = words.rpartition(" ")[2]
        return last if units.factor(last, units.STRESS_MPA) else ""
    return f"{last if _looks_like_unit(last) else 'mpa'}/{load}"


def _looks_like_unit(text: str) -> bool:
    is_label = len(text) == 1
    return not is_label and bool(
        _PER.search(text) or units.unit_named(text) or _MOMENT.fullmatch(text)
    )
