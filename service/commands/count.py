"""`spanlife count`: the rainflow count of one channel of a file."""

import json
import sys

import numpy as np

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping.channel import read_channel
from pipelines.read.preview.summary import preview_of
from service.console.terminal import complain, say, show_table
from service.errors import CommandError
from service.formatting import figure
from spanlife import rainflow
from spanlife.plurals import counted
from spanlife.rainflow import Cycles

BANDS = 10


def show(
    files: dict[str, RecordFile],
    channel: str,
    decimal: str | None,
    as_json: bool,
    settings: dict[str, list[str]],
) -> None:
    """Print the rainflow count of a channel, with the files joined in time order."""
    blocks, samples, missing, flagged = [], 0, 0, 0
    for name in _in_time_order(files):
        left_out: list[int] = []
        passed_over: tuple[str, ...] = ()
        try:
            for piece in read_channel(files[name], channel, decimal, **settings):
                present = piece.values[~np.isnan(piece.values)]
                blocks.append(rainflow.count_block(present))
                samples, missing = (
                    samples + len(present),
                    missing + len(piece.values) - len(present),
                )
                flagged, passed_over = flagged + piece.flagged, piece.passed_over
                left_out += piece.left_out.tolist()
                if piece.unfinished_line:
                    complain(f"{name}: line {piece.unfinished_line} is unfinished, and left out.")
        except UnreadableError as error:
            about_series = error.setting in ("channels", "sensor_columns")
            advice = ". This command takes them as --sensor-column and --ignore-column"
            raise CommandError(f"{name}: {error}{advice if about_series else ''}") from None
        if passed_over:
            complain(f"{name}: not read: {'; '.join(passed_over)}.")
        if left_out:
            lines = ", ".join(map(str, left_out[:5])) + (" and more" if len(left_out) > 5 else "")
            complain(
                f"{name}: left out {counted(len(left_out), 'line')} with missing cells or no "
                f"readable time, as a run would: {lines}."
            )
    if flagged:
        complain(
            f"The logger marks {counted(flagged, 'row')} as faulty, which a run would quarantine."
        )
    whole = rainflow.join(blocks)
    cycles = Cycles.concatenate([whole.closed, rainflow.half_cycles(whole.residue)])
    if missing:
        complain(
            f"Skipped {counted(missing, 'missing value')}, and joined the samples on either side."
        )
    if as_json:
        rows = zip(
            cycles.ranges.tolist(), cycles.means.tolist(), cycles.counts.tolist(), strict=True
        )
        listed = [{"range": size, "mean": mean, "count": count} for size, mean, count in rows]
        result = {"channel": channel, "samples": samples, "missing": missing, "cycles": listed}
        sys.stdout.write(json.dumps(result) + "\n")
    else:
        _summarise(channel, samples, cycles)


def _in_time_order(files: dict[str, RecordFile]) -> list[str]:
    """The members of an archive are one record. Without times, their names order them."""
    if len(files) == 1:
        return list(files)
    starts = {}
    for name, file in files.items():
        try:
            preview = preview_of(file)
        except UnreadableError as error:
            raise CommandError(f"{name}: {error}. --member picks one file of an archive") from None
        starts[name] = 0 if preview.lacks("date_order") else preview.extent.first_us or 0
    return sorted(files, key=starts.__getitem__) if all(starts.values()) else list(files)


def _summarise(channel: str, samples: int, cycles: Cycles) -> None:
    say(f"{channel}: {samples:,} samples, {cycles.counts.sum():,.1f} cycles, in the file's units")
    if not len(cycles.ranges):
        return
    largest, cubes = float(cycles.ranges.max()), cycles.counts * cycles.ranges**3
    say(f"Largest range {largest:.7g}; sum of count · range³ {cubes.sum():.7g}\n")
    counts, edges = np.histogram(cycles.ranges, BANDS, (0, largest), weights=cycles.counts)
    shares = np.histogram(
        cycles.ranges, edges, weights=cycles.counts * (cycles.ranges / largest) ** 3
    )[0]
    show_table(
        ["Range up to", "Cycles", "Share of that sum"],
        (
            [figure(edge), f"{count:,.1f}", f"{share / shares.sum():.1%}"]
            for edge, count, share in zip(edges[1:], counts, shares, strict=True)
        ),
        numeric=[0, 1, 2],
    )
