"""One compiled pass over delimited text, which finds its cells and reads the plainest of them.

It reads a cell only where there can be no second opinion: an ISO timestamp, or a decimal number
that one exact multiplication or division gives. All else is marked, and left to the general reader.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife._arrays import unsigned as _at

Bytes: TypeAlias = NDArray[np.uint8]
Places: TypeAlias = NDArray[np.int32]

# What a cell is, as bits. A number's mark is TELLING unless three digits follow it, as in 1,234.
EMPTY, NUMBER, POINT, COMMA, TELLING, WALL_TIME, ZONED_TIME, OTHER = (1 << n for n in range(8))

_TAB, _LF, _CR, _BLANK, _QUOTE, _HASH, _APOSTROPHE = b"\t\n\r \"#'"
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _T, _Z, _SMALL_E, _E = b"+,-.0:TZeE"
# Doubles hold these powers exactly, and all whole numbers of so many digits (Clinger 1990).
_POWERS, _MOST_DIGITS = np.array([float(10**n) for n in range(23)]), 15
_WHOLE_POWERS = 10 ** np.arange(7)
_FIRST_YEAR, _YEARS, _NO_MINUTE = 1800, 400, -(2**40)
_MONTH_STARTS = (
    (np.datetime64(f"{_FIRST_YEAR}-01") + np.arange(12 * _YEARS + 1).astype("timedelta64[M]"))
    .astype("datetime64[D]")
    .astype(np.int64)
)


@dataclass(frozen=True, eq=False)
class Scan:
    """Line `n` has the cells from `firsts[n]` up to the next line's, and they begin at `starts`.

    `filled` is its number of cells without the empty ones at its end. An `odd` line is a comment,
    is not plain ASCII or has a delimiter in quotes, and nothing else that is said of it holds.
    `values` has the bits of microseconds where a cell is a time.
    """

    firsts: Places
    filled: Places
    odd: Flags
    starts: Places
    kinds: Bytes
    values: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a scan. `text` gives those with the indices asked for, as they are written.

    A cell beyond the end of its row is of no kind.
    """

    kinds: Bytes
    values: Floats
    text: Callable[[Ints], pa.Array]

    @cached_property
    def seen(self) -> int:
        """The bits of all their kinds."""
        return int(np.bitwise_or.reduce(self.kinds))

    def all_text(self) -> pa.Array:
        """Return the text of every cell."""
        return self.text(np.arange(len(self.kinds)))


def scan(data: bytes, delimiter: str) -> Scan | None:
    """Return the scan of lines that each end in a line feed; None if a lone carriage return ends
    one.
    """
    # The kernel checks no bounds: every loop in it stops at a line feed.
    assert data.endswith(b"\n")
    text = np.frombuffer(data, np.uint8)
    lines = _occurrences(text, np.uint8(_LF))
    cells = lines + _occurrences(text, np.uint8(ord(delimiter)))
    result = Scan(
        firsts=np.empty(lines + 1, np.int32),
        filled=np.empty(lines, np.int32),
        odd=np.empty(lines, bool),
        starts=np.empty(cells + 1, np.int32),
        kinds=np.empty(cells, np.uint8),
        values=np.empty(cells),
    )
    arrays: list[Any] = [*vars(result).values(), result.values.view(np.int64)]
    return result if _scan(text, ord(delimiter), *arrays) else None


@compiled
def _occurrences(text: Bytes, letter: np.uint8) -> int:
    # Sums of one byte fill the processor's vectors best, and so many letters cannot overflow one.
    total, whole = 0, len(text) // 128 * 128
    for first in range(0, whole, 128):
        in_run = np.uint8(0)
        for place in range(128):
            in_run = np.uint8(in_run + (text[_at(first + place)] == letter))
        total += int(in_run)
    for index in range(whole, len(text)):
        total += text[index] == letter
    return total


@compiled
def _scan(
    text: Bytes,
    delimiter: int,
    firsts: Places,
    filled: Places,
    odd: Flags,
    starts: Places,
    kinds: Bytes,
    values: Floats,
    times_us: Ints,
) -> bool:
    def byte(index: int) -> int:
        return int(np.int64(text[_at(index)]))

    def two_digits(index: int) -> int:
        """Their value, or one that no part of a date may have."""
        tens, ones = byte(index) - _ZERO, byte(index + 1) - _ZERO
        return 10 * tens + ones if (_at(tens) < 10) & (_at(ones) < 10) else 10_000

    def digits(index: int, value: int) -> tuple[int, int]:
        while _at(byte(index) - _ZERO) < 10:
            value, index = 10 * value + byte(index) - _ZERO, index + 1
        return index, value

    def minutes_since_1970(index: int) -> int:
        year = 100 * two_digits(index) + two_digits(index + 2) - _FIRST_YEAR
        month, day = two_digits(index + 5) - 1, two_digits(index + 8) - 1
        hour, minute, middle = two_digits(index + 11), two_digits(index + 14), byte(index + 10)
        total = _NO_MINUTE
        if (
            (_at(year) < _YEARS) & (_at(month) < 12) & (_at(day) < 31)
            & (two_digits(index + 2) < 100) & (hour < 24) & (minute < 60)
            & (byte(index + 7) == _MINUS) & (byte(index + 13) == _COLON)
            & ((middle == _BLANK) | (middle == _T))
        ):  # fmt: skip
            day += _MONTH_STARTS[_at(12 * year + month)]
            if day < _MONTH_STARTS[_at(12 * year + month + 1)]:
                total = (day * 24 + hour) * 60 + minute
        return total

    def differ(index: int, other: int) -> bool:
        """Whether two timestamps do so before their seconds. Most do not, and that is soon seen."""
        bits = np.uint8(0)
        for place in range(16):
            bits = np.uint8(bits | (text[_at(index + place)] ^ text[_at(other + place)]))
        return bool(bits)

    at = cell = minutes = 0
    minute_at = -1
    for line in range(len(odd)):
        firsts[line], first, width = cell, cell, 0
        is_odd, quoted, letter = byte(at) == _HASH, False, delimiter
        while letter == delimiter:
            starts[_at(cell)], kind, values[_at(cell)] = at, EMPTY, np.nan
            while True:
                letter = byte(at)
                if (letter == delimiter) | (letter == _LF):
                    break
                if kind != EMPTY or not (_at(letter - _ZERO) < 10 or letter == _MINUS):
                    if letter == _QUOTE:
                        quoted = not quoted
                    elif letter == _CR:
                        if byte(at + 1) != _LF:
                            return False
                    elif letter != _BLANK and letter != _TAB and letter != _APOSTROPHE:
                        kind, is_odd = OTHER, is_odd or letter < _BLANK or letter > 126
                    at += 1
                    continue

                if at + 19 < len(text) and byte(at + 4) == _MINUS and byte(at + 16) == _COLON:
                    if minute_at < 0 or differ(at, minute_at):
                        minute_at, minutes = at, minutes_since_1970(at)
                    second = two_digits(at + 17)
                    if (minutes != _NO_MINUTE) & (second < 60):
                        kind, at, fraction = WALL_TIME, at + 19, 0
                        second, exact = second + 60 * minutes, True
                        if byte(at) == _POINT:
                            end, fraction = digits(at + 1, 0)
                            exact = 1 < end - at <= 7
                            fraction *= _WHOLE_POWERS[_at(max(7 - (end - at), 0))]
                            at = end
                        if byte(at) == _Z:
                            kind, at = ZONED_TIME, at + 1
                        elif at + 6 < len(text) and byte(at + 3) == _COLON:
                            sign = (byte(at) == _PLUS) - (byte(at) == _MINUS)
                            hours, more = two_digits(at + 1), two_digits(at + 4)
                            if sign != 0 and hours < 20 and more < 60:
                                second -= sign * 60 * (60 * hours + more)
                                kind, at = ZONED_TIME, at + 6
                        times_us[_at(cell)] = second * 1_000_000 + fraction
                        kind = kind if exact else OTHER
                        continue

                negative = letter == _MINUS
                start = at + negative
                at, whole = digits(start, 0)
                kind, figures, power, mark = NUMBER, at - start, 0, byte(at)
                is_valid = figures > 0
                if mark == _POINT or (mark == _COMMA and delimiter != _COMMA):
                    start = at + 1
                    at, whole = digits(start, whole)
                    figures, power = figures + at - start, start - at
                    kind |= (POINT if mark == _POINT else COMMA) | TELLING * (power != -3)
                    is_valid &= power < 0
                if byte(at) == _SMALL_E or byte(at) == _E:
                    down = byte(at + 1) == _MINUS
                    start = at + 1 + (down or byte(at + 1) == _PLUS)
                    at, exponent = digits(start, 0)
                    power += -exponent if down else exponent
                    is_valid &= 0 < at - start <= 3
                if is_valid and figures <= _MOST_DIGITS and abs(power) < len(_POWERS):
                    scale = _POWERS[_at(abs(power))]
                    value = whole / scale if power < 0 else whole * scale
                    values[_at(cell)] = value * (1 - 2 * negative)
                else:
                    kind = OTHER
            kinds[_at(cell)], is_odd = kind, is_odd or (quoted and letter == delimiter)
            cell, at = cell + 1, at + 1
            width = width if kind == EMPTY else cell - first
        filled[line], odd[line] = width, is_odd
    firsts[len(odd)], starts[cell] = cell, at
    return True
