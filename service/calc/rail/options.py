"""The options that describe a railway bridge as a beam, and the trains on it."""

from pathlib import Path
from typing import Annotated

import typer

_NAMES = "A name such as hslm-a, railjet-c19, hslm-b:10:3.5, lm71:1.21 or en-type-5; or a file."
Train = Annotated[str, typer.Option(help=_NAMES)]
Trains = Annotated[list[str], typer.Option("--train", help=f"{_NAMES} May repeat.")]
Span = Annotated[float, typer.Option(min=0.5, max=300, help="In m.")]
Stiffness = Annotated[float | None, typer.Option("--ei", min=1e-9, help="In N m².")]
Frequency = Annotated[float | None, typer.Option(min=0.3, max=200, help="Or f₁, in Hz.")]
Mass = Annotated[float | None, typer.Option(min=1e-9, help="In kg/m.")]
Kind = Annotated[str, typer.Option("--type", help="For its damping: steel, prestressed, concrete.")]
Damping = Annotated[float | None, typer.Option(min=0, max=50, help="In place of that lower bound.")]
Additional = Annotated[bool, typer.Option("--additional-damping", help="Add Δζ, below 30 m.")]
Modes = Annotated[int, typer.Option(min=1, max=50)]
Rayleigh = Annotated[bool, typer.Option("--rayleigh/--same-damping", help="In the higher modes.")]
Sleepers = Annotated[bool, typer.Option("--sleepers", help="Spread each axle over three.")]
Glatz = Annotated[bool, typer.Option("--glatz", help="Keep to his sampling and rows.")]
Interpolate = Annotated[
    bool, typer.Option("--interpolate", help="Between the spans of his grid; can be unsafe.")
]
Plot = Annotated[Path | None, typer.Option(dir_okay=False, help="A .png, .svg or .pdf file.")]
