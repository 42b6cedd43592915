"""MATLAB and HDF5 files: containers of arrays, with no agreed layout for time, rate or unit.

A vector is a column, and a matrix is a column for each of its channels. What describes them is
looked for under its usual names: among an array's attributes, and then in the groups around it.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.read.cells.column_names import TIME
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary
from pipelines.read.formats.libraries.variables import Array, Listing, Place, Value
from pipelines.read.formats.series import Omissions, Series, in_slices, series_table
from schemas.headings import letters_of, stem_of

MOST_MAT_BYTES = 512 * 2**20
_HDF5 = b"\x89HDF\r\n\x1a\n"
_UNIT = ("unit", "units", "unitstring", "einheit")
_NAMES = ("channelnames", "columnnames", "channels", "columns", "names", "labels")
_RATE_HZ = ("fs", "samplerate", "samplingrate", "samplingfrequency", "sampleratehz", "ratehz")
_STEP_S = ("dt", "wfincrement")
_START = ("starttime", "start", "t0", "wfstarttime")
# Whether these are applied already, and in which order, differs from writer to writer.
_OTHER_SCALES = ("scale", "gain", "slope", "factor", "scalingfactor", "calibrationfactor")
_SINCE = re.compile(r"(\w+) since (.+?)(?: ?(UTC))?")
_MATLAB_DAYS = 693_960  # from its year 0 to 1899-12-30


@dataclass(frozen=True)
class _Column:
    """A vector, or the channel at `index` of a matrix whose samples lie along `axis`."""

    array: Array
    place: Place
    axis: int = 0
    index: int | None = None

    @property
    def length(self) -> int:
        return self.array.shape[self.axis]

    @property
    def is_clock(self) -> bool:
        return stem_of(self.place[-1]) in TIME


class _Descriptions:
    """Looks up what describes a column, and remembers which variables served for that."""

    def __init__(self, listing: Listing) -> None:
        self._values = {
            place: {letters_of(name): (name, value) for name, value in values.items()}
            for place, values in listing.values.items()
        }
        self.used: set[Place] = set()

    def at(self, place: Place, names: Sequence[str]) -> Value | None:
        for name in names:
            if name in (values := self._values.get(place, {})):
                self.used.add((*place, values[name][0]))
                return values[name][1]
        return None

    def of(self, place: Place, names: Sequence[str], levels: int = 100) -> Value | None:
        """From its attributes, from a variable such as `g_unit`, or from the groups around it."""
        prefixed = [letters_of(place[-1]) + name for name in names]
        around = [(place[:depth], names) for depth in reversed(range(len(place)))][:levels]
        for where, looked_for in [(place, names), (place[:-1], prefixed), *around]:
            if (value := self.at(where, looked_for)) is not None:
                return value
        return None


def read(file: RecordFile, wanted: Sequence[str]) -> Table | None:
    """Return the table of a MAT or HDF5 file; None for any other format."""
    is_matlab = bool(re.match(rb"MATLAB \d", file.start))
    # HDF5 may follow a block of the writer's own, as in a MAT file of version 7.3.
    if file.start.startswith(_HDF5) or file.start.startswith(_HDF5, 512):
        reader = "hdf5:Hdf5File"
    elif not is_matlab:
        return None
    elif file.size > MOST_MAT_BYTES:
        raise UnreadableError(
            f"a MAT file before version 7.3 is read whole, and the limit is "
            f"{MOST_MAT_BYTES // 2**20} MB; save it with -v7.3"
        )
    else:
        reader = "matlab:MatFile"
    name = "MAT" if is_matlab else "HDF5"
    opened = partial(binary.by_library, file, reader, f"{name} file")
    with opened() as call:
        listing: Listing = call("listing")
    limits.check_unpacked(8 * max((max(a.shape) for a in listing.arrays), default=0), file.size)
    omissions, descriptions = Omissions(wanted), _Descriptions(listing)
    for place, cause in listing.others:
        omissions.refuse(_path(place), cause, *place[-1:])
    series = _series(_columns(listing, descriptions, omissions), descriptions, omissions)
    omissions.told += [_path(place) for place in listing.singles if place not in descriptions.used]
    omissions.require(series, name)
    return series_table(name.lower(), series, opened, omissions.told)


def _path(place: Place) -> str:
    return "/".join(place)


def _columns(listing: Listing, descriptions: _Descriptions, omissions: Omissions) -> list[_Column]:
    vectors = [_Column(array, array.place) for array in listing.arrays if len(array.shape) == 1]
    timed_lengths = {vector.length for vector in vectors if vector.is_clock}
    columns: list[_Column] = []
    for array in listing.arrays:
        scale = descriptions.at(array.place, _OTHER_SCALES) if array.kind in "iu" else None
        if scale not in (None, 1):
            cause = (
                f"its integers have a scale of {scale}, but not as a scale_factor; save them scaled"
            )
            omissions.refuse(_path(array.place), cause, array.place[-1])
        elif len(array.shape) == 1:
            columns.append(_Column(array, array.place))
        else:
            axis = max((0, 1), key=lambda n: (array.shape[n] in timed_lengths, array.shape[n]))
            limits.check_columns(len(columns) + array.shape[1 - axis], "the file")
            columns += _channels_of(array, axis, descriptions)
    return columns


def _channels_of(matrix: Array, axis: int, descriptions: _Descriptions) -> Iterator[_Column]:
    count, names = matrix.shape[1 - axis], descriptions.of(matrix.place, _NAMES, levels=1)
    for index in range(count):
        if isinstance(names, tuple) and len(names) == count:
            place = (*matrix.place, names[index].strip())
        else:
            place = (*matrix.place[:-1], f"{matrix.place[-1]}({index + 1})")
        yield _Column(matrix, place, axis, index)


def _series(
    columns: list[_Column], descriptions: _Descriptions, omissions: Omissions
) -> list[Series]:
    names = omissions.headings([(column.place[-1], _path(column.place)) for column in columns])
    clocks = {index: column for index, column in enumerate(columns) if column.is_clock}
    series = []
    for index, (column, name) in enumerate(zip(columns, names, strict=True)):
        unit = _unit(column, descriptions)
        timebase = _timebase(column, clocks, descriptions)
        if timebase is None and clocks:
            # No time variable fits it. As its own clock, it makes a run ask for a start and rate.
            timebase = Timebase(column=index)
        pieces = in_slices(partial(_read, column, *_scale(column, descriptions)), column.length)
        since = _SINCE.fullmatch(unit)
        series.append(Series(name, since[1] if since else unit, column.length, pieces, timebase))
    return series


def _unit(column: _Column, descriptions: _Descriptions) -> str:
    """The unit of a group or file is not that of the time in it."""
    unit = descriptions.of(column.array.place, _UNIT, levels=0 if column.is_clock else 1)
    if isinstance(unit, tuple):
        fits = column.index is not None and len(unit) == column.array.shape[1 - column.axis]
        return unit[column.index or 0] if fits else ", ".join(unit)
    is_shared = column.is_clock and column.index is not None
    return "" if unit is None or is_shared else str(unit)


def _timebase(
    column: _Column, clocks: dict[int, _Column], descriptions: _Descriptions
) -> Timebase | None:
    """By the nearest time variable of its length, or else by a stated rate."""
    place = column.array.place
    start = _start(descriptions.of(place, _START))
    alike = {index: clock for index, clock in clocks.items() if clock.length == column.length}
    around = [i for i, c in alike.items() if column.place[: len(c.place) - 1] == c.place[:-1]]
    rate_hz, step_s = descriptions.of(place, _RATE_HZ), descriptions.of(place, _STEP_S)
    if isinstance(rate_hz, float) and rate_hz > 0:
        step_s = 1 / rate_hz
    step_s = step_s if isinstance(step_s, float) and step_s > 0 else None
    # Where groups have a time each, that of another group says nothing of this one.
    if around or (len(clocks) == len(alike) == 1 and not step_s):
        index = max(around or alike, key=lambda i: len(alike[i].place))
        if since := _SINCE.fullmatch(_unit(alike[index], descriptions)):
            start = f"{since[2]}Z" if since[3] else since[2]
        return Timebase(start or _start(descriptions.of(alike[index].place, _START)), column=index)
    if step_s or (start and not clocks):
        return Timebase(start, step_s)
    return None


def _start(stated: Value | None) -> str | None:
    """From a text, a MATLAB datenum or Unix seconds."""
    if not isinstance(stated, float):
        return binary.plain(stated) if isinstance(stated, str) else None
    if 1e9 < stated < 3e9:
        return f"{binary.iso_time(round(stated * 1e6))}Z"
    return binary.windows_start(stated - _MATLAB_DAYS)


def _scale(column: _Column, descriptions: _Descriptions) -> tuple[float, float, float]:
    """Its factor, its offset and its mark of a missing value, by the CF conventions of netCDF."""
    factor, offset, missing = (
        value if isinstance(value := descriptions.at(column.array.place, names), float) else usual
        for names, usual in (
            (["scalefactor"], 1.0),
            (["addoffset"], 0.0),
            (["fillvalue", "missingvalue"], math.nan),
        )
    )
    return factor, offset, missing


def _read(
    column: _Column,
    factor: float,
    offset: float,
    missing: float,
    call: Callable[..., Any],
    first: int,
    count: int,
) -> NDArray[Any]:
    index: list[slice | int] = [] if column.index is None else [column.index]
    index.insert(column.axis, slice(first, first + count))
    values: NDArray[Any] = call("read", column.array.key, tuple(index))
    if column.array.kind == "U":
        return values
    values = binary.as_floats(values)
    with np.errstate(all="ignore"):
        return np.where(values == missing, np.nan, values * factor + offset)
