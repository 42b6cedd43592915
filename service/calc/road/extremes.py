"""`calc extremes`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.calc import options as road
from service.calc import output
from service.calc.road.options import Bunching, HourlyProfile
from service.console.options import Json

if TYPE_CHECKING:
    from spanlife.road.model import Model
    from spanlife.road.response import Effect


def command(
    method: Annotated[
        str,
        typer.Option(help="analytical or hand; or by simulation gev, gumbel, pot, rice, ranks."),
    ] = "analytical",
    traffic: road.Traffic = "long-distance",
    layout: road.Layout = None,
    span: road.Span = None,
    at: road.At = None,
    effect: road.Effect = "moment",
    influence: road.Influence = None,
    section_modulus_m3: road.Modulus = None,
    lane_factors: road.LaneFactors = None,
    dynamic_factor: road.DynamicFactor = "1.1",
    trucks_per_day: road.Trucks = None,
    vehicles_per_day: road.Vehicles = None,
    permits: road.Permits = None,
    jams: road.Jams = "kraus",
    jam_gaps: road.JamGaps = "constant",
    convoys: road.Convoys = None,
    hourly_profile: HourlyProfile = None,
    bunching: Bunching = None,
    return_years: Annotated[
        float, typer.Option(min=2, max=1e6, help="The mean return period.")
    ] = 1000.0,
    orderings: road.Orderings = True,
    days: Annotated[int, typer.Option(min=2, max=25_000_000, help="To simulate.")] = 5000,
    block_days: Annotated[int | None, typer.Option(min=1, help="Of each maximum.")] = None,
    seed: road.Seed = 0,
    workers: road.Workers = None,
    maxima: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, help="Or fit your own, in a column maximum."),
    ] = None,
    blocks_per_year: Annotated[float | None, typer.Option(min=1e-6, help="Of those.")] = None,
    lm1: Annotated[
        bool, typer.Option("--lm1", help="Compare the result with Load Model 1 of EN 1991-2.")
    ] = False,
    remaining_area: Annotated[
        str | None,
        typer.Option(
            metavar="WIDTH,FACTOR",
            help="For --lm1: the m of carriageway beside the lanes, and their η_Q.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """The load effect of road traffic that has a return period."""
    from service.calc import beam
    from service.calc.road import inputs, workings
    from spanlife.road import characteristic

    with output.settings_checked(at, section_modulus_m3, return_years, blocks_per_year):
        if method not in (known := ("analytical", "hand", *characteristic.METHODS)):
            raise ValueError(f"--method is one of {', '.join(known)}")
        if (lm1 and maxima) or (remaining_area and not lm1):
            raise ValueError("--remaining-area needs --lm1, and that needs a line and no --maxima")
        if maxima:
            output.show(_of_file(maxima, method, return_years, blocks_per_year), [], as_json)
            return
        options = (
            traffic,
            layout,
            trucks_per_day,
            vehicles_per_day,
            permits,
            jams,
            jam_gaps,
            convoys,
        )
        model = inputs.model_from(
            *options, profile=hourly_profile, bunching=bunching, usual_bunching=False
        )
        section = beam.Section.of(span, at, effect, influence, section_modulus_m3)
        loading, unit = section.on(model, lane_factors, dynamic_factor), section.unit
        remaining = workings.remaining_line(section, len(model.lanes), lane_factors, remaining_area)
        lines = inputs.lines_of(loading)
        sign = 1 if max((line.peak for line in lines if line), key=abs) > 0 else -1
        if method in ("analytical", "hand"):
            by_hand = method == "hand"
            result, warnings = _analytical(model, loading, return_years, by_hand, orderings, unit)
            if convoys or bunching:
                warnings.append("Convoys and bunching count only in a simulation.")
        else:
            run = inputs.run(model, loading, days, seed, 5.0, workers)
            fit = characteristic.of_simulation(run, method, return_years, sign, block_days)
            result = {
                f"characteristic_{unit}": fit.value,
                f"low_{unit}": fit.low,
                f"high_{unit}": fit.high,
                f"largest_simulated_{unit}": float(
                    run.daily_highs.max() if sign > 0 else -run.daily_lows.min()
                ),
                "simulated_years": run.years,
                "seed": seed,
            }
            warnings = inputs.warnings_of(model)
            if run.years < characteristic.SOUND_YEARS:
                warnings.append(characteristic.TOO_SHORT)
        if lm1:
            value = result[f"characteristic_{unit}"]
            result["lm1"] = workings.against_lm1(value, lines, remaining, sign, unit)
            if not remaining:
                warnings.append(workings.NO_REMAINING_AREA)
    output.show(
        result | {"sign": sign, "method": method, "return_years": return_years}, warnings, as_json
    )


def _analytical(
    model: "Model", loading: "Effect", years: float, by_hand: bool, orderings: bool, unit: str
) -> tuple[dict[str, Any], list[str]]:
    from service.calc.road import inputs, workings
    from spanlife.road import accuracy, analytical

    lines, factor = inputs.lines_of(loading), inputs.constant_factor(loading)
    classes = analytical.characteristic(model, lines, factor, years, by_hand, orderings)
    if not classes:
        raise ValueError("no truck comes once in the return period")
    checked = accuracy.of_method(model, lines, False, by_hand)
    result = {
        f"characteristic_{unit}": classes[0].value,
        "arrangement": classes[0].arrangement.words,
        "classes": [
            {"arrangement": one.arrangement.words, f"value_{unit}": one.value, "count": one.count}
            for one in classes
        ],
        **workings.of_accuracy(checked),
        **workings.of_arrangement(classes[0], unit),
    }
    return result, checked.warnings


def _of_file(path: Path, method: str, years: float, per_year: float | None) -> dict[str, Any]:
    from pipelines.read.mapping.columns import Column
    from service.calc.tables import columns_in
    from spanlife.road import characteristic, extremes

    if not per_year:
        raise ValueError("--maxima needs --blocks-per-year")
    [values] = columns_in(path, Column("maximum", ("maxima", "max")))
    fit = characteristic.of_maxima(values, method, extremes.block_quantile(years, 1 / per_year))
    return {
        "characteristic": fit.value,
        "low": fit.low,
        "high": fit.high,
        "maxima": len(values),
        "method": method,
        "return_years": years,
    }
