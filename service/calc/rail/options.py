"""The options that describe a railway bridge as a beam, and the trains on it."""

from pathlib import Path
from typing import Annotated

import typer

_NAMES = "A name such as hslm-a, railjet-c19, hslm-b:10:3.5, lm71:1.21 or en-type-5; or a file."
Train = Annotated[str, typer.Option(help=_NAMES)]
Trains = Annotated[list[str], typer.Option("--train", help=f"{_NAMES} May repeat.")]
Span = Annotated[float, typer.Option(min=0.5, max=300, help="The span, in m.")]
Stiffness = Annotated[
    float | None, typer.Option("--ei", min=1e-9, help="The bending stiffness, in N m².")
]
Frequency = Annotated[
    float | None, typer.Option(min=0.3, max=200, help="The first frequency f₁, in Hz.")
]
Mass = Annotated[float | None, typer.Option(min=1e-9, help="The mass of the bridge, in kg/m.")]
Kind = Annotated[
    str,
    typer.Option(
        "--type", help="The type of bridge, for its damping: steel, prestressed or concrete."
    ),
]
Damping = Annotated[
    float | None,
    typer.Option(min=0, max=50, help="The damping, in place of the lower bound for --type."),
]
Additional = Annotated[
    bool, typer.Option("--additional-damping", help="Add the damping Δζ of spans below 30 m.")
]
Modes = Annotated[int, typer.Option(min=1, max=50, help="The number of modes.")]
Rayleigh = Annotated[
    bool, typer.Option("--rayleigh/--same-damping", help="How the higher modes are damped.")
]
Sleepers = Annotated[bool, typer.Option("--sleepers", help="Spread each axle over three sleepers.")]
Glatz = Annotated[bool, typer.Option("--glatz", help="Sample time and speeds as Glatz does.")]
Interpolate = Annotated[
    bool,
    typer.Option("--interpolate", help="Interpolate between spans 0.5 m apart; can be unsafe."),
]
Plot = Annotated[
    Path | None, typer.Option(dir_okay=False, help="Draw to a .png, .svg or .pdf file.")
]
