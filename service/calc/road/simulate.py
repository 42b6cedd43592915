"""`calc simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from service.calc import options as road
from service.calc import output
from service.calc.road.options import Bunching, HourlyProfile
from service.console.options import Json

SpectrumFile = Annotated[
    Path | None, typer.Option("--spectrum", dir_okay=False, help="Write a year's cycles as CSV.")
]


def command(
    traffic: road.Traffic = "long-distance",
    layout: road.Layout = None,
    span: road.Span = None,
    at: road.At = None,
    effect: road.Effect = "moment",
    influence: road.Influence = None,
    section_modulus_m3: road.Modulus = None,
    lane_factors: road.LaneFactors = None,
    dynamic_factor: road.DynamicFactor = "1.2",
    trucks_per_day: road.Trucks = None,
    vehicles_per_day: road.Vehicles = None,
    permits: road.Permits = None,
    jams: road.Jams = "none",
    jam_gaps: road.JamGaps = "constant",
    convoys: road.Convoys = None,
    hourly_profile: HourlyProfile = None,
    bunching: Bunching = None,
    days: Annotated[int, typer.Option(min=1, max=25_000_000, help="To simulate.")] = 250,
    years: Annotated[float, typer.Option(min=1e-6, help="Of the equivalent range.")] = 100.0,
    slope: Annotated[float, typer.Option(min=1, max=20, help="Of the S-N line.")] = 5.0,
    seed: road.Seed = 0,
    workers: road.Workers = None,
    spectrum: SpectrumFile = None,
    as_json: Json = False,
) -> None:
    """Simulate road traffic over a line, for its spectrum and equivalent range."""
    from service.calc import beam
    from service.calc.road import inputs

    with output.settings_checked(at, section_modulus_m3, years, slope):
        volumes = trucks_per_day, vehicles_per_day
        model = inputs.model_from(
            traffic,
            layout,
            *volumes,
            permits,
            jams,
            jam_gaps,
            convoys,
            profile=hourly_profile,
            bunching=bunching,
        )
        section = beam.Section.of(span, at, effect, influence, section_modulus_m3)
        loading = section.on(model, lane_factors, dynamic_factor)
        run = inputs.run(model, loading, days, seed, slope, workers)
    unit, upwards = section.unit, run.daily_highs.max() >= -run.daily_lows.min()
    if spectrum:
        output.write_spectrum(spectrum, run.spectrum.repeated(1 / run.years), unit)
    result = {
        f"equivalent_range_{unit}": run.equivalent_range(years),
        "sampling_error": run.sampling_error,
        "years": years,
        "slope": slope,
        "days": days,
        "trucks": run.trucks,
        "seed": seed,
        "dynamic_factor": loading.dynamic_factor,
        "cycles_per_year": float(run.spectrum.counts.sum()) / run.years,
        f"max_range_{unit}": float(run.spectrum.ranges.max(initial=0)),
        f"max_{unit}": float(run.daily_highs.max()),
        f"min_{unit}": float(run.daily_lows.min()),
        f"mean_daily_max_{unit}": float(run.daily_highs.mean()),
        f"mean_daily_min_{unit}": float(run.daily_lows.mean()),
        "at_the_extreme": [
            asdict(truck) for truck in (run.at_highest if upwards else run.at_lowest)
        ],
    }
    output.show(result, inputs.warnings_of(model), as_json)
