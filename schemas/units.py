"""The units that files may be in, with their factors to kN, m, km/h, s, MPa and microstrain.

A unit may carry a multiple, as `100 kg` does, so any other unit can be stated by one of these.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

STANDARD_GRAVITY = 9.80665
_POUND_KN, _INCH_M = 4.4482216152605e-3, 0.0254

# A bare "ton" is left out, since it is 907, 1,000 or 1,016 kg according to the country.
LOAD_KN = {
    "kN": 1.0,
    "N": 1e-3,
    "daN": 1e-2,
    "MN": 1e3,
    "kg": STANDARD_GRAVITY / 1000,
    "t": STANDARD_GRAVITY,
    "kt": STANDARD_GRAVITY * 1000,
    "lb": _POUND_KN,
    "kip": 4.4482216152605,
    "short ton": 2000 * _POUND_KN,
    "long ton": 2240 * _POUND_KN,
}
LENGTH_M = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": _INCH_M}
SPEED_KMH = {"km/h": 1.0, "m/s": 3.6, "mph": 1.609344, "ft/s": 1.09728}
TIME_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86_400.0}
STRESS_MPA = {
    "MPa": 1.0,
    "Pa": 1e-6,
    "kPa": 1e-3,
    "GPa": 1e3,
    "kN/cm2": 10.0,
    "ksi": _POUND_KN / _INCH_M**2,
    "psi": _POUND_KN / _INCH_M**2 / 1000,
}
# A Wheatstone bridge with one active gauge gives k·ε/4, so the factor for mV/V is still to be
# divided by the gauge factor k.
MICROSTRAIN = {"microstrain": 1.0, "m/m": 1e6, "mm/m": 1e3, "mV/V": 4000.0}
GAUGE = MICROSTRAIN | STRESS_MPA
ANY = LOAD_KN | LENGTH_M | SPEED_KMH | TIME_S | GAUGE
# The channel that a gauge is compensated by is stored in whichever degrees its file has.
DEGREES = "degrees"

# These are taken off the name that a channel is stored under, so they are part of the format.
_FIRST_SPELLINGS = {
    "microstrain": (
        *("microstrains", "micro-strain", "mikrostrain", "ustrain", "μstrain", "ustr", "μstr"),
        *("ue", "μe", "με", "uε", "ueps", "μeps", "um/m", "μm/m", "uin/in", "μin/in"),
    ),
    "m/m": ("mm/mm", "in/in"),
    "MPa": ("n/mm2",),
    "km/h": ("kmh", "kph", "kmph"),
    "kip": ("kips",),
    "lb": ("lbs",),
    "t": ("tonne", "tonnes", "tonnen"),
    "ft": ("feet",),
    "s": ("sec", "secs", "seconds", "sek", "sekunden"),
    "us": ("μs",),
    **dict.fromkeys(("mm/m", "mV/V", "kN", "N", "kg", *LENGTH_M.keys() - {"ft"}, "m/s", "mph"), ()),
    **dict.fromkeys(("ms", "ns", "min", "h", "d"), ()),
}
_FURTHER_SPELLINGS = {
    "microstrain": ("microdehnung", "mikrodehnung", "μd", "μstrains", "ustrains"),
    "m/m": ("strain", "ε"),
    "mm/m": ("millistrain", "mε"),
    "MPa": ("n/mm^2", "mn/m2"),
    "Pa": ("n/m2",),
    "kPa": ("kn/m2",),
    "kN/cm2": ("kn/cm^2",),
    "kg": ("kgs", "kgf", "kilogram", "kilograms", "kilogramm"),
    "t": ("metric ton", "metric tons", "tf"),
    "lb": ("lbf", "pound", "pounds"),
    "short ton": ("short tons", "us ton", "us tons"),
    "long ton": ("long tons", "imperial ton", "imperial tons"),
    "m": ("metre", "metres", "meter", "meters"),
    "ft": ("foot",),
    "in": ("inch", "inches"),
    "km/h": ("km/hr",),
    "mph": ("mi/h",),
    "ft/s": ("fps",),
    "s": ("second", "sekunde"),
    "ms": ("msec", "milliseconds"),
    "min": ("minutes", "minuten"),
    "h": ("hours", "stunden"),
    "d": ("days", "tage"),
}
_WORDS = {
    **dict.fromkeys(("hundred", "hundreds", "hundert"), 1e2),
    **dict.fromkeys(("thousand", "thousands", "tausend", "tsd", "000", "000s"), 1e3),
    **dict.fromkeys(("million", "millions", "millionen", "mio", "mill"), 1e6),
}
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = r"10\^-?\d{1,2}|\d[\d.,' ]*(?:e[-+]?\d{1,2})?"
_MULTIPLE = rf"(?:{_NUMBER})|(?:{'|'.join(sorted(_WORDS, reverse=True))})\.?"
_BEFORE = re.compile(rf"(?:in )?[x×*]? ?(?P<multiple>{_MULTIPLE}) ?[x×*·]? ?(?:of )?(?P<name>.+)")
_AFTER = re.compile(rf"(?P<name>.+?) ?[x×*·] ?(?P<multiple>{_MULTIPLE})")


class Unit(NamedTuple):
    """So many `times` the unit of this `name`."""

    name: str
    times: float = 1.0

    def __str__(self) -> str:
        return self.name if self.times == 1 else f"{self.times:.15g} {self.name}"


def _plain(text: str) -> str:
    text = re.sub(rf"(?<=10){_SUPERSCRIPT.pattern}", r"^\g<0>", text.strip())
    return unicodedata.normalize("NFKC", text).casefold().replace("\N{MINUS SIGN}", "-")


def _by_spelling(spellings: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    return {
        _plain(spelling).replace(" ", ""): unit
        for unit, others in spellings.items()
        for spelling in (unit, *others)
    }


_FIRST_NAMES = _by_spelling(_FIRST_SPELLINGS)
_NAMES = _by_spelling(dict.fromkeys(ANY, ()) | _FURTHER_SPELLINGS) | _FIRST_NAMES


def unit_named(text: str) -> str | None:
    """Return the unit that this spelling stands for, or None if it is none of ours."""
    return _NAMES.get(_plain(text).replace(" ", "").replace("\\", "/"))


def is_left_out_of_channel_names(text: str) -> bool:
    """Return whether this spelling of a unit is taken off a stored channel's name."""
    return _plain(text).replace(" ", "") in _FIRST_NAMES


def multiple(text: str) -> float | None:
    """Return the number that `1000`, `10^6` or `in millions` stands for, or None.

    `1,000` and `1.000` are a thousand, since nobody would state a multiple of one.
    """
    text = re.sub(r"^(in |[x×*] ?|')", "", _plain(text)).rstrip(".")
    if text in _WORDS:
        return _WORDS[text]
    if not re.fullmatch(_NUMBER, text):
        return None
    if re.fullmatch(r"10{0,2}([.,' ]000)+", text):
        text = re.sub(r"\D", "", text)
    try:
        number = float(text.replace("10^", "1e").replace(",", "."))
    except ValueError:
        return None
    return number if 0 < number < math.inf else None


def parse(text: str) -> Unit | None:
    """Return the unit of `kg`, `100 kg`, `kg x10` or `in t`, or None if it is not understood."""
    if name := unit_named(text) or unit_named(_plain(text).removeprefix("in ")):
        return Unit(name)
    for pattern in (_BEFORE, _AFTER) if len(text) < 60 else ():
        if parts := pattern.fullmatch(_plain(text)):
            name, times = unit_named(parts["name"]), multiple(parts["multiple"].strip())
            if name and times:
                return Unit(name, times)
    return None


def factor(text: str, factors: Mapping[str, float]) -> float | None:
    """Return what turns a value in this unit into the base unit of these `factors`, or else
    None.
    """
    unit = parse(text)
    return unit.times * factors[unit.name] if unit and unit.name in factors else None
