"""`calc extremes`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from service.calc import options as road
from service.calc import output
from service.console.options import Json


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
    return_years: Annotated[float, typer.Option(min=2, max=1e6)] = 1000.0,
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
    as_json: Json = False,
) -> None:
    """The load effect of road traffic that has a return period."""
    from service.calc import beam
    from service.calc.road import inputs
    from spanlife.road import analytical, characteristic

    with output.settings_checked(at, section_modulus_m3, return_years, blocks_per_year):
        if method not in (known := ("analytical", "hand", *characteristic.METHODS)):
            raise ValueError(f"--method is one of {', '.join(known)}")
        if maxima:
            output.show(_of_file(maxima, method, return_years, blocks_per_year), [], as_json)
            return
        volumes = trucks_per_day, vehicles_per_day
        model = inputs.model_from(traffic, layout, *volumes, permits, jams, jam_gaps, convoys)
        section = beam.Section.of(span, at, effect, influence, section_modulus_m3)
        loading, unit = section.on(model, lane_factors, dynamic_factor), section.unit
        lines = inputs.lines_of(loading)
        sign = 1 if max((line.peak for line in lines if line), key=abs) > 0 else -1
        warnings = inputs.warnings_of(model)
        result: dict[str, Any]
        if method in ("analytical", "hand"):
            factor = inputs.constant_factor(loading)
            found = analytical.characteristic(
                model, lines, factor, return_years, method == "hand", orderings
            )
            if not found:
                raise ValueError("no truck comes once in the return period")
            classes = [
                {
                    "arrangement": own.arrangement.words,
                    f"value_{unit}": own.value,
                    "count": own.count,
                }
                for own in found
            ]
            result = {
                f"characteristic_{unit}": found[0].value,
                "arrangement": found[0].arrangement.words,
                "classes": classes,
            }
            warnings = analytical.beyond_its_range(model, lines, False)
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
            warnings += [characteristic.TOO_SHORT] * (run.years < characteristic.SOUND_YEARS)
    output.show(
        result | {"sign": sign, "method": method, "return_years": return_years}, warnings, as_json
    )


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
