"""Dewesoft's .dxd and .d7d, through the maker's library. Each rate gets a column of seconds."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary
from pipelines.read.formats.libraries.dewesoft import Channel, Listing
from pipelines.read.formats.series import Omissions, Pieces, Series, in_slices, series_table


def read(file: RecordFile, wanted: Sequence[str]) -> Table | None:
    """Return the table of a Dewesoft file; None for any other format."""
    if not file.start.startswith(b"MULTI_STREAM_FILE"):
        return None
    if find_spec("dwdatareader") is None:
        raise UnreadableError(
            "this is a Dewesoft file, which needs the extra 'dewesoft': pip install "
            "'.[dewesoft]' in its checkout, and then run `spanlife quarantine --retry`"
        )
    opened = partial(binary.by_library, file, "dewesoft:DewesoftFile", "Dewesoft file")
    with opened() as call:
        listing: Listing = call("listing")
    omissions = Omissions(wanted)
    omissions.told += listing.passed_over
    omissions.require(listing.channels, "Dewesoft")
    limits.check_unpacked(8 * max(channel.length for channel in listing.channels), file.size)
    start = binary.windows_start(listing.start_days)
    names = omissions.headings([(channel.name, channel.full_name) for channel in listing.channels])
    series, clocks = [], dict[object, Series]()
    for channel, name in zip(listing.channels, names, strict=True):
        key = (channel.rate_hz, channel.length) if channel.rate_hz else channel.index
        if key not in clocks:
            timebase = Timebase(start and f"{start}Z", column=len(names) + len(clocks))
            seconds = _pieces(channel, times=True)
            clocks[key] = Series(f"time of {name}", "s", channel.length, seconds, timebase)
        values = _pieces(channel, times=False)
        series.append(Series(name, channel.unit, channel.length, values, clocks[key].timebase))
    columns = [*series, *clocks.values()]
    return series_table("dewesoft", columns, opened, omissions.told, kind="strain")


def _pieces(channel: Channel, times: bool) -> Pieces:
    def part(call: Callable[..., Any], first: int, count: int) -> Any:
        return call("read", channel.index, times, first, count)

    return in_slices(part, channel.length)
