"""The options that say which line is loaded, and by which road traffic."""

from pathlib import Path
from typing import Annotated

import typer

Traffic = Annotated[
    str, typer.Option(help="long-distance, local, variant-1, or a file from `spanlife traffic`.")
]
Layout = Annotated[str | None, typer.Option(help="1, 1+1, 2, 3 or 2+2 [default: 1].")]
Trucks = Annotated[float | None, typer.Option(min=1, help="In each direction.")]
Vehicles = Annotated[float | None, typer.Option(min=1, help="In each direction, with cars.")]
Permits = Annotated[
    list[str] | None,
    typer.Option("--permit", metavar="VEHICLE=PERCENT", help="Add crane_60 or crane_72."),
]
Jams = Annotated[
    str,
    typer.Option(help="none; kraus for 1 vehicle in 11; PER_DAY,PERCENT; or a road of calc jams."),
]
JamGaps = Annotated[str, typer.Option(help="constant (5 m), rural or urban.")]
Convoys = Annotated[str | None, typer.Option(help="close or platoons.")]
Span = Annotated[str | None, typer.Option(help="In m; several with commas for a continuous beam.")]
At = Annotated[
    float | None,
    typer.Option(help="The section, in m [default: midspan; 0.4375 of a first span; 0 for shear]."),
]
Effect = Annotated[str, typer.Option(help="moment, shear or fixed-end-moment.")]
Influence = Annotated[
    Path | None,
    typer.Option(exists=True, dir_okay=False, help="Or a table of position_m and mpa_per_kn."),
]
Modulus = Annotated[float | None, typer.Option(min=1e-9, help="Turns the moment into stress.")]
LaneFactors = Annotated[
    str | None, typer.Option(help="η_Q of each lane, with commas; or kraus [default: 1 for each].")
]
DynamicFactor = Annotated[
    str, typer.Option(help="A number, or random, deck_ribs, din1072, schuetz, merzenich or steel.")
]
Seed = Annotated[int, typer.Option(min=0)]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="[default: all cores]")]
Orderings = Annotated[
    bool, typer.Option(help="Divide counts by the orders of mixed trucks, as Kraus does.")
]
