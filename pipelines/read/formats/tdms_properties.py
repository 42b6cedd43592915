"""What the properties of a TDMS channel, its group and its file say of its scale and its times."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from schemas.headings import letters_of
from spanlife._arrays import Ints
from spanlife.days import DAY_S, DAY_US, SECOND_US

Properties = dict[str, Any]

UNIT, INCREMENT, _OFFSET = "unit_string", "wf_increment", "wf_start_offset"
# The properties that may hold a start, the likeliest first.
_STARTS = ("wfstarttime", "starttime", "datetime")
LABVIEW_S = 24_107 * DAY_S  # from 1904 to 1970
# A waveform with relative time states the start of LabVIEW's own count, 1904.
_FIRST_REAL_START_US = 365 * DAY_US
_SCALE_TYPE = re.compile(r"NI_Scale\[(\d+)\]_Scale_Type")
_MOST_SCALES = 100
_US_PER_FRACTION = 1e6 / 2**64


def microseconds(seconds: Any, fractions: Any) -> Ints:
    """Return microseconds since 1970, from LabVIEW's seconds since 1904 and fractions of 2⁻⁶⁴ s."""
    whole = np.clip(seconds, -(10**11), 10**11) - LABVIEW_S
    return np.asarray(whole * SECOND_US + np.round(fractions * _US_PER_FRACTION).astype(np.int64))


def is_of_scale(key: str) -> bool:
    """Return whether a property describes a scale."""
    return key.startswith("NI_Scal") or key == "NI_Number_Of_Scales"


def bearing_on_values(stated: Iterable[tuple[str, Any]]) -> Properties:
    """Return the properties of unit, scale and time.

    An empty unit and a start in 1904 state nothing.
    """
    kept: Properties = {}
    for key, value in stated:
        if hasattr(value, "second_fractions"):
            if (name := letters_of(key)) in _STARTS:
                us = (value.seconds - LABVIEW_S) * SECOND_US
                us += round(value.second_fractions * _US_PER_FRACTION)
                if _FIRST_REAL_START_US < us < 10**17:
                    kept[name] = us
        elif key in (INCREMENT, _OFFSET):
            if math.isfinite(number := _number(value)):
                kept[key] = number
        elif is_of_scale(key) or (key == UNIT and value):
            kept[key] = value
    return kept


def _number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        return math.nan


def stated_start(levels: Sequence[Properties]) -> tuple[int | None, float]:
    """Return the start of a channel, or else of its group or file; and its offset from that, in
    s.
    """
    starts = (level[key] for level in levels for key in _STARTS if key in level)
    return next(starts, None), levels[0].get(_OFFSET, 0.0)


def scaling_of(levels: Sequence[Properties], kind: str, is_raw: bool) -> Any:
    """Return npTDMS's scaling for a channel, its group or its file, or None if it needs none.

    A ValueError says why the values cannot be scaled.
    """
    from nptdms.scaling import get_scaling

    for level in levels if kind == "number" else ():
        types = {int(m[1]): level[m[0]] for m in map(_SCALE_TYPE.fullmatch, level) if m}
        count = _number(level.get("NI_Number_Of_Scales", max(types, default=-1) + 1))
        if not count or level.get("NI_Scaling_Status") == "scaled":
            continue
        if not 0 < count <= _MOST_SCALES:
            raise ValueError(f"it states {count:g} scales")
        try:
            scaling = get_scaling(level, {}, {})
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"its scale is incomplete: {error}") from None
        if scaling is None:
            named = " and ".join(sorted({f"'{name}'" for name in types.values()}))
            raise ValueError(
                f"its values are raw, and its scale of type {named} is not known; save them scaled"
            )
        return scaling
    if is_raw:
        raise ValueError("its values are raw DAQmx counts with no scale; save them scaled")
    return None


class Burst(NamedTuple):
    """Samples at one rate from index `first` on. That one is `offset_s` after `start_us`."""

    first: int
    start_us: int | None
    offset_s: float
    step_s: float | None

    def continued(self, index: int, step_s: float | None) -> "Burst":
        """The burst that would follow this one with no gap, from `index` on."""
        elapsed_s = (index - self.first) * (self.step_s or 0.0)
        return Burst(index, self.start_us, self.offset_s + elapsed_s, step_s)


@dataclass
class Waveform:
    """The bursts of one channel, gathered block by block."""

    bursts: list[Burst] = field(default_factory=list)
    _stated: tuple[int | None, float] | None = None

    def state(
        self,
        first: int,
        start_us: int | None,
        offset_s: float,
        step_s: float | None,
        count: int,
        late_steps: float = 0.5,
    ) -> None:
        """Add what is stated for a block of `count` samples. A start that is repeated is no news.

        A start is often read from the computer's clock, which jitters against the sampling. So a
        block continues the one before if it is under `late_steps` late or half its length early.
        """
        step_s = step_s if step_s and step_s > 0 else None
        burst, is_news = (
            Burst(first, start_us, offset_s, step_s),
            (start_us, offset_s) != self._stated,
        )
        self._stated = start_us, offset_s
        if self.bursts:
            last = self.bursts[-1]
            following = last.continued(first, step_s)
            if last.step_s and step_s and (start_us is None) == (last.start_us is None):
                late_s = ((start_us or 0) - (last.start_us or 0)) / SECOND_US
                late_s += offset_s - following.offset_s
                is_news &= not -count / 2 * step_s < late_s < late_steps * min(step_s, last.step_s)
            if not is_news and step_s == last.step_s:
                return
            burst = burst if is_news else following
        self.bursts.append(burst)
