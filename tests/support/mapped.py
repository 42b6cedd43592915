"""Files read into plain values, with no database."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
from pydantic import TypeAdapter

from pipelines.read.files.text import RecordFile
from pipelines.read.mapping import counts, strain, wim
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import Source
from schemas.headings import channel_key
from spanlife.days import from_us

# EN 1991-2, annex D: the fatigue trains 1 and 5 weigh 6,630 and 21,600 kN.
TRAINS_T = {"en-type-1": 6630 / 9.80665, "en-type-5": 21_600 / 9.80665}


def source_of(kind, **settings):
    given = {"id": "s", "kind": kind, "files": "*", "timezone": "UTC"} | settings
    return TypeAdapter(Source).validate_python(given)


def proposed(path, **answers):
    """Return the settings that `inspect` proposes. Exactly its blanks must have `answers`."""
    found = preview_of(RecordFile.at(path))
    assert found.problem is None
    assert {setting.key[0] for setting in found.settings if setting.open} == answers.keys()
    settings = {}
    for setting in found.settings:
        *sections, key = setting.key
        (settings.setdefault(sections[0], {}) if sections else settings)[key] = setting.value
    return settings | answers


def _stamp(time_us):
    return from_us(time_us).replace(tzinfo=None)


def samples(path, channels, **settings):
    """Return the times and values of each channel."""
    names, source = {channel_key(name): name for name in channels}, source_of("strain", **settings)
    series = {}
    for frame in strain.read(source, [*names], (), RecordFile.at(path), 0)[1]:
        for channel in frame.channels:
            times_us = frame.times_us if channel.times_us is None else channel.times_us
            kept = frame.timed & ~np.isnan(channel.values)
            pairs = zip(map(_stamp, times_us[kept]), channel.values[kept].tolist(), strict=True)
            series.setdefault(names[channel.name], []).extend(pairs)
    return series


def vehicle_frames(path, **settings):
    source = source_of("wim", **settings)
    return [*wim.frames(wim.open_file(RecordFile.at(path), source), source, path.name)]


def vehicles(path, **settings):
    """Return time, lane, km/h, loads in kN and spacings in m of each. All must be readable."""
    found = []
    for frame in vehicle_frames(path, **settings):
        assert (frame.timed & frame.axles.readable).all()
        for row, (first, count) in enumerate(
            zip(frame.axles.firsts, frame.axles.counts, strict=True)
        ):
            axles = slice(first, first + count)
            loads_kn, spacings_m = frame.axles.loads_kn[axles], frame.axles.spacings_m[axles][1:]
            where = _stamp(frame.times_us[row]), frame.lanes[row].as_py(), frame.speeds_kmh[row]
            found.append((*where, loads_kn.tolist(), spacings_m.tolist()))
    return found


def count_frames(path, **settings):
    source = source_of("train_counts", **settings)
    trains = dict.fromkeys(source.categories, 1000.0) | TRAINS_T
    return [*counts.read(source, trains, RecordFile.at(path), 0)[1]]


def trains_by_day(path, **settings):
    """Return the trains by section, name and day. No two rows may correct each other."""
    trains, keys = Counter(), set()
    for frame in count_frames(path, **settings):
        assert frame.timed.all()
        names = (column.to_pylist() for column in (frame.sections, frame.trains, frame.unread))
        numbers = (
            column.tolist()
            for column in (frame.times_us, frame.first_days, frame.days, frame.counts)
        )
        for section, train, unread, time_us, first, days, count in zip(
            *names, *numbers, strict=True
        ):
            assert (section, train, unread, time_us, days) not in keys
            keys.add((section, train, unread, time_us, days))
            for day in range(first, first + days):
                trains[section, train, date(1970, 1, 1) + timedelta(day)] += count / days
    return trains
