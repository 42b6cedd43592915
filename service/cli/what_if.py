"""The commands that ask something of a fleet that has been run."""

from pathlib import Path
from typing import Annotated

import typer

from service.calc.rail import options as rail
from service.console.options import Folder, Json, folder_of

app = typer.Typer()


@app.command()
def scenario(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(help="DETAIL, BRIDGE/DETAIL or BRIDGE [default: all].")
    ] = None,
    growth: Annotated[
        list[float] | None, typer.Option(min=-20, max=20, help="Yearly growth in %; may repeat.")
    ] = None,
    axle_limit_kn: Annotated[float | None, typer.Option(min=1, help="Cap each axle load.")] = None,
    speed_limit_kmh: Annotated[float | None, typer.Option(min=5, help="Cap the speed.")] = None,
    mix: Annotated[
        str | None, typer.Option(help="Other traffic: a train mix or an FLM4 mix.")
    ] = None,
    trains: Annotated[
        list[str] | None, typer.Option(metavar="TRAIN=N", help="Other trains a day; may repeat.")
    ] = None,
    treat: Annotated[
        str | None,
        typer.Option(metavar="YEAR[:METHOD]", help="Treat the weld [default: dast-026]."),
    ] = None,
    strengthen: Annotated[
        str | None, typer.Option(metavar="YEAR:FACTOR", help="Scale the stresses from then on.")
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Compare remaining lives under other traffic or with works. It changes nothing."""
    from service.commands.scenario import changes_from, show

    changes = changes_from(growth, axle_limit_kn, speed_limit_kmh, mix, trains, treat, strengthen)
    show(folder_of(context, workspace), name, changes, as_json)


@app.command()
def traffic(
    context: typer.Context,
    station: Annotated[str, typer.Argument(help="The id of a wim source.")],
    resample: Annotated[
        bool, typer.Option("--resample", help="Draw from the recorded trucks, and fit no types.")
    ] = False,
    version: Annotated[
        int | None,
        typer.Option(min=1, max=2**31 - 1, help="Show this stored version of the model."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Write the model as JSON, for `spanlife calc`."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Plot the model over its records.")
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Show a station's traffic model beside its records."""
    from service.commands import traffic

    traffic.show(folder_of(context, workspace), station, resample, version, output, plot, as_json)


@app.command()
def compatibility(
    context: typer.Context,
    trains: rail.Trains,
    bridge: Annotated[
        str | None, typer.Argument(help="The bridge [default: all railway bridges].")
    ] = None,
    references: Annotated[
        list[str] | None,
        typer.Option(
            "--reference", help="A proven train; may repeat [default: the bridge's designed_for]."
        ),
    ] = None,
    speed_kmh: Annotated[
        float | None,
        typer.Option(min=1, max=400, help="The highest speed [default: the bridge's line speed]."),
    ] = None,
    measured: Annotated[
        bool, typer.Option("--measured", help="Take the frequency f₁ that the gauge measured.")
    ] = False,
    uncertain_percent: Annotated[
        float, typer.Option(min=0, max=50, help="The uncertainty of f₁.")
    ] = 0.0,
    interpolate: rail.Interpolate = False,
    plots: Annotated[
        Path | None,
        typer.Option(file_okay=False, help="Draw a plot for each bridge into this folder."),
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """On which bridges a new train is not covered by what they were designed for."""
    from service.commands.compatibility import show

    settings = speed_kmh, measured, uncertain_percent / 100, interpolate
    show(folder_of(context, workspace), bridge, trains, references, settings, plots, as_json)
