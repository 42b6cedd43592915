"""Reads a file in memory as `count`, `inspect` and a run do, and holds them to one result."""

from datetime import UTC
from pathlib import Path

import numpy as np
import pytest

from pipelines.read.files.content import Content
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping import strain
from pipelines.read.mapping.channel import read_channel
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import StrainSource
from spanlife.days import from_us
from tests.support.site import approx


def in_memory(content):
    return RecordFile(Content(Path("a"), data=content), len(content))


def as_a_run(content, channels=("g",), **settings):
    """The frames."""
    source = StrainSource(id="s", kind="strain", files="*", timezone="UTC", **settings)
    return list(strain.read(source, list(channels), [], in_memory(content), 0)[1])


def samples_of(frames, index=0):
    """The times and the values that a run would store for one of its channels."""
    times, values = [], []
    for frame in frames:
        channel = frame.channels[index]
        kept = frame.timed & ~np.isnan(channel.values)
        times += (frame.times_us if channel.times_us is None else channel.times_us)[kept].tolist()
        values += channel.values[kept].tolist()
    return [_naive(us) for us in times], values


def _naive(us):
    return from_us(us).astimezone(UTC).replace(tzinfo=None)


def counted(content, channel="g"):
    """The values that `count` takes, with NaN for a missing one."""
    return np.concatenate([piece.values for piece in read_channel(in_memory(content), channel)])


def assert_read_alike(content, times, values, channel="g", factor=1, lost=0, rel=1e-6):
    """`factor` leads from the file's unit to microstrain. `lost` rows have no time and no value."""
    stored_times, stored = samples_of(as_a_run(content, [channel]))
    assert stored_times == list(times)
    assert stored == approx([value * factor for value in values], rel=rel)
    of_count = counted(content, channel)
    assert of_count[~np.isnan(of_count)].tolist() == approx(list(values), rel=rel)
    assert np.isnan(of_count).sum() == lost
    preview = preview_of(in_memory(content))
    assert preview.problem is None
    assert (preview.extent.records, preview.extent.untimed) == (len(values) + lost, lost)
    ends = preview.extent.first_us, preview.extent.last_us
    assert [*map(_naive, ends)] == [min(times), max(times)]


def assert_refused_alike(content, cause, channel="g"):
    for read in (
        as_a_run,
        lambda *_: counted(content, channel),
        lambda *_: preview_of(in_memory(content)),
    ):
        with pytest.raises(UnreadableError, match=cause):
            read(content, [channel])


def passed_over(content):
    return open_table(in_memory(content), []).passed_over


def headings(content, *wanted):
    return list(open_table(in_memory(content), wanted).headings)
