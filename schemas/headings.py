"""How the names of columns are compared."""

import re
import unicodedata
from functools import lru_cache

from schemas.units import is_left_out_of_channel_names, unit_named

PADDING = " \t\"'\N{NO-BREAK SPACE}\N{ZERO WIDTH NO-BREAK SPACE}\x1a"
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})
_NO_LETTERS = bytes(code for code in range(128) if not chr(code).isalnum())
# Units that end a gauge's name far more often for another reason, such as north or top.
_ALSO_WORDS = {
    *("N", "t", "m", "in", "s", "h", "d", "min", "dm", "cm", "mm", "ft", "lb", "us", "ns"),
    *("MN", "kt", "Pa"),
}
# Words that name a unit in brackets, and at the end of a heading say what is measured or counted.
_NO_ENDINGS = {"strain", "second", "minutes", "minuten", "hours", "stunden", "days", "tage", "foot"}
# Units that are none of ours. They are seen as units, so that no declared one overrides them.
_OTHER_UNITS = {"nm", "mv", "volt", "volts", "ohm", "ton", "tons"}
_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_UNIT_SUFFIX = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")


def split_unit(heading: str) -> tuple[str, str]:
    """Return the name and the unit of `G1 (µm/m)`. The index in `temp(2)` is no unit."""
    match = _UNIT_SUFFIX.fullmatch(heading.translate(_BRACKETS).strip())
    if match and not re.fullmatch(r"[\d, ]+", match[2]):
        return match[1], match[2]
    return heading.strip(), ""


def suffix_unit(heading: str, short: bool = False) -> tuple[str, str]:
    """Return the name and the unit of `load1_kn`. The N of `gauge_N` counts only if `short`."""
    words = re.split(r"([_ ])", heading.strip())
    for length in (3, 1):
        ending = "".join(words[-length:]).replace("_", "/")
        unit = unit_named(ending) if len(words) > length else None
        if len(words) > length and ending.lower() in _OTHER_UNITS and "per" not in words:
            return "".join(words[: -length - 1]), ending
        if unit and ending.lower() not in _NO_ENDINGS and (short or unit not in _ALSO_WORDS):
            return "".join(words[: -length - 1]), ending
    return heading.strip(), ""


@lru_cache(4096)
def stem_of(heading: str) -> str:
    """Return a name's letters and digits: `Achslast 1 [kg]` and `achslast_1_t` have one stem."""
    return letters_of(suffix_unit(split_unit(comparable(heading))[0], short=True)[0])


def letters_of(text: str) -> str:
    """Return only the letters and digits of a text, in lower case and with umlauts spelt out."""
    if text.isascii():
        return text.encode().translate(None, _NO_LETTERS).decode().lower()
    return re.sub(r"[\W_]", "", comparable(text).translate(_UMLAUTS))


def comparable(name: str) -> str:
    """Return a name without the differences of letter case, spacing and composition."""
    return " ".join(unicodedata.normalize("NFKC", name).strip(PADDING).lower().split())


def matches(name: str, heading: str) -> bool:
    """Return whether a name means this heading.

    Either may carry a unit, but not two different ones.
    """
    (stem, unit), (other, other_unit) = _parts(name), _parts(heading)
    same_unit = (unit_named(unit) or unit) == (unit_named(other_unit) or other_unit)
    return stem == other and (same_unit or not unit or not other_unit)


def _parts(name: str) -> tuple[str, str]:
    stem, unit = split_unit(comparable(name))
    return (stem, unit) if unit else suffix_unit(stem)


def channel_key(name: str) -> str:
    """Return the name that a channel is stored under, however the fleet file or a header spells
    it.
    """
    stem, unit = _parts(name)
    return stem if is_left_out_of_channel_names(unit) else comparable(name)
