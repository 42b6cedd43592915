"""`calc frequency`."""

from statistics import median
from typing import Annotated

import typer

from service.calc import output
from service.console.options import File, Json
from service.errors import CommandError


def command(
    file: File,
    channel: Annotated[str, typer.Option(help="Its name, or its position from 1.")],
    rate_hz: Annotated[float, typer.Option(min=1, max=1e6, help="As spanlife inspect shows it.")],
    as_json: Json = False,
) -> None:
    """The frequency and damping of a bridge, from its ring-down in an evenly sampled record."""
    import numpy as np

    from pipelines.read.files.errors import UnreadableError
    from pipelines.read.mapping.channel import read_channel
    from service.console.input_files import files_in
    from spanlife import ringdown

    rings: list[ringdown.RingDown] = []
    try:
        for record_file in files_in(file, None, None).values():
            values = np.concatenate(
                [np.empty(0), *(p.values for p in read_channel(record_file, channel, None))]
            )
            present = np.flatnonzero(np.isfinite(values))
            with output.settings_checked(rate_hz):
                rings += ringdown.find(present / rate_hz, values[present], most=50)
    except UnreadableError as error:
        raise CommandError(f"{file}: {error}") from None
    result = {
        "frequency_hz": median(ring.frequency_hz for ring in rings) if rings else None,
        "damping_percent": 100 * median(ring.damping for ring in rings) if rings else None,
        "ring_downs": [vars(ring) for ring in rings],
    }
    output.show(result, [] if rings else ["There is no ring-down in this record."], as_json)
