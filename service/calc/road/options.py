"""The options for the course of road traffic through a day and along a lane."""

from typing import Annotated

import typer

HourlyProfile = Annotated[
    str | None,
    typer.Option(
        "--hourly-profile",
        "--profile",
        help="24 numbers with commas, in proportion to the flow from midnight [default: level].",
    ),
]
Bunching = Annotated[
    bool | None,
    typer.Option(
        help="Whether flowing trucks follow each other directly where a direction has one lane, "
        "or cars are mixed in at random [default: bunching in simulate, none in extremes]."
    ),
]
