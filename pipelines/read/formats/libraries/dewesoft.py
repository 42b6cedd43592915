"""The channels of a Dewesoft file, through dwdatareader and the maker's library in it."""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipelines.read.files.errors import UnreadableError

# The data types up to this one are real numbers.
_LAST_REAL_TYPE = 8
# In these ways of storing, some or all of the time has only a block's mean and extremes.
_STORED_REDUCED = (1, 3)


@dataclass(frozen=True)
class Channel:
    """One with no `rate_hz` has times of its own."""

    name: str
    full_name: str
    unit: str
    index: int
    length: int
    rate_hz: float


@dataclass(frozen=True)
class Listing:
    """Times count from `start_days`, which count from 1899-12-30 in UTC."""

    start_days: float
    channels: list[Channel]
    passed_over: list[str]


class DewesoftFile:
    def __init__(self, path: str) -> None:
        try:
            import dwdatareader
        except (ImportError, NotImplementedError, OSError) as error:
            raise UnreadableError(
                f"this is a Dewesoft file, and its maker's library does not load here: {error}"
            ) from None
        self._library = dwdatareader
        try:
            self._file = dwdatareader.DWFile(path)
        except dwdatareader.DWError as error:
            raise ValueError(error.message or error.status.name) from None

    def listing(self) -> Listing:
        channels, passed_over = [], []
        for key, channel in self._file.items():
            if channel.data_type > _LAST_REAL_TYPE or channel.array_size != 1:
                passed_over.append(f"{key} (no series of real numbers)")
            elif (length := channel.number_of_samples) < 2:
                passed_over.append(f"{key} ({'a single value' if length else 'no values'})")
            else:
                facts = channel.unit, channel.index, length, channel.sample_rate
                channels.append(Channel(channel.name, key, *facts))
        if self._file.storing_type in _STORED_REDUCED:
            passed_over.append("the times that are stored only as means and extremes")
        passed_over += [
            f"the event '{text}' at {seconds:g} s"
            for seconds, text in self._file.events()["text"].items()
            if "lost" in text.lower()
        ]
        start = self._file.info.start_measure_time - self._file.info.epoch
        return Listing(start.total_seconds() / 86_400, channels, passed_over)

    def read(self, index: int, times: bool, first: int, count: int) -> NDArray[np.float64]:
        """Return the values or the seconds of part of a channel.

        dwdatareader's own methods read an asynchronous channel whole, or drop repeated times.
        """
        values, seconds = np.full(count, np.nan), np.full(count, np.nan)
        status = self._library.DLL.DWIGetScaledSamples(
            self._file.reader_handle,
            index,
            ctypes.c_longlong(first),
            ctypes.c_longlong(count),
            values.ctypes,
            seconds.ctypes,
        )
        if status:
            raise ValueError(self._library.DWError(status).message)
        return seconds if times else values

    def close(self) -> None:
        """Close the file."""
        self._file.close()
