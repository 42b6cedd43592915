"""Simulated trucks of one axle, as a station and as a gauge record them on a span of 2 m."""

from datetime import date, timedelta

import numpy as np

from tests.support.site import WIM_HEADER

FIRST = date(2024, 3, 4)  # a Monday
ONE = 5e-7
# A passage as a triggered logger records it, at 4 Hz.
_SHAPE = np.sin(np.linspace(0, np.pi, 17)) ** 2


def day(number):
    return str(FIRST + timedelta(number))


def seconds(days, step_s=600):
    """The times of evenly spaced trucks, from the start of the first day."""
    return np.arange(step_s // 2, days * 86_400, step_s)


def _stamps(at_s):
    return np.datetime64(FIRST, "ms") + (np.asarray(at_s) * 1000).astype("timedelta64[ms]")


def vehicles(at_s, loads=200, lanes=1):
    columns = _stamps(at_s), *(np.broadcast_to(own, len(at_s)) for own in (lanes, loads))
    return [
        WIM_HEADER,
        *(f"{at},{lane},72,{load}" for at, lane, load in zip(*columns, strict=True)),
    ]


def passages(at_s, peaks_mpa=100):
    times = _stamps(np.add.outer(at_s, np.arange(len(_SHAPE)) / 4).ravel())
    stresses = np.outer(np.broadcast_to(peaks_mpa, len(at_s)), _SHAPE).ravel()
    return ["time,g", *(f"{at},{mpa:.4f}" for at, mpa in zip(times, stresses, strict=True))]


def counts(per_day, train="unit"):
    """Rows with no header. A day of None has none."""
    return [f"{day(n)},{train},{count}" for n, count in enumerate(per_day) if count is not None]
