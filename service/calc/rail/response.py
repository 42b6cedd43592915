"""`calc response-spectrum` and `calc compare`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from service.calc.output import check_plot, settings_checked, show
from service.calc.rail import options as rail
from service.console.options import Json

_COLUMNS = ("ei_deflection_nm3", "ei_rotation_nm2", "mass_acceleration_n", "moment_nm")


def spectrum(
    trains: rail.Trains,
    span: rail.Span,
    around_m: Annotated[
        float, typer.Option(min=0, max=100, help="Add the spans within this distance.")
    ] = 0.0,
    to_r1: Annotated[
        float, typer.Option(min=0.01, max=4, help="The highest r₁ = v/(2·L·f₁).")
    ] = 0.5,
    kind: rail.Kind = "steel",
    damping_percent: rail.Damping = None,
    additional_damping: rail.Additional = False,
    modes: rail.Modes = 5,
    glatz: rail.Glatz = False,
    output: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write the spectrum as CSV.")
    ] = None,
    plot: rail.Plot = None,
    as_json: Json = False,
) -> None:
    """The envelope of trains over r₁, normalised to EI = 1 N m² and a mass of 1 kg."""
    import numpy as np

    from service.calc.rail import inputs
    from spanlife.rail import spectra

    with settings_checked(span, around_m, to_r1, damping_percent):
        check_plot(plot)
        method = spectra.Method(
            kind, additional_damping, inputs.ratio(damping_percent), modes, glatz=glatz
        )
        grid = np.arange(spectra.GRID_FROM_M, spectra.GRID_TO_M + 0.1, spectra.GRID_M)
        spans, models = (
            sorted({span, *grid[np.abs(grid - span) <= around_m].tolist()}),
            inputs.models(trains),
        )
        by_span = {
            span_m: spectra.envelope(spectra.of_models(models, span_m, to_r1, method)).between(
                0, to_r1
            )
            for span_m in spans
        }
    if output:
        rows = (
            ",".join(f"{value:.7g}" for value in (span_m, r1, *values)).replace("nan", "")
            for span_m, response in by_span.items()
            for r1, values in zip(response.r1, response.values, strict=True)
        )
        output.write_text("\n".join([",".join(("span_m", "r1", *_COLUMNS)), *rows, ""]))
    if plot:
        from service.plots import rail as rail_plots

        rail_plots.spectrum(plot, by_span, span)
    here = by_span[span]
    peaks = [
        {"quantity": name, "value": float(column.max()), "r1": float(here.r1[column.argmax()])}
        for name, column in zip(_COLUMNS, here.values.T, strict=True)
        if np.isfinite(column).all()
    ]
    show(
        {"span_m": span, "damping_percent": 100 * method.beam(span).damping, "peaks": peaks},
        [],
        as_json,
    )


def compare(
    trains: rail.Trains,
    references: Annotated[
        list[str],
        typer.Option("--reference", help="A proven train, given as for --train. May repeat."),
    ],
    span: rail.Span,
    speed: Annotated[float, typer.Option(min=1, max=400, help="The highest speed, in km/h.")],
    ei: rail.Stiffness = None,
    frequency: rail.Frequency = None,
    mass_per_m: rail.Mass = None,
    frequencies: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="The range of an uncertain f₁, in Hz.")
    ] = None,
    kind: rail.Kind = "steel",
    damping_percent: rail.Damping = None,
    additional_damping: rail.Additional = False,
    modes: rail.Modes = 5,
    rayleigh: rail.Rayleigh = True,
    sleepers: rail.Sleepers = False,
    glatz: rail.Glatz = False,
    interpolate: rail.Interpolate = False,
    plot: rail.Plot = None,
    as_json: Json = False,
) -> None:
    """Whether reference trains cover others on a span. A frequency alone is enough."""
    from service.calc.beam import numbers
    from service.calc.rail import inputs
    from service.calc.rail.comparison import by_quantity, summary
    from spanlife.rail import comparison, rules, spectra

    with settings_checked(span, speed, ei, frequency, mass_per_m, damping_percent):
        check_plot(plot)
        method = spectra.Method(
            kind,
            additional_damping,
            inputs.ratio(damping_percent),
            modes,
            rayleigh,
            sleepers,
            glatz,
            interpolate,
        )
        beam = None
        if mass_per_m or ei or not frequency:
            beam = method.beam(
                span, inputs.stiffness(span, ei, frequency, mass_per_m), (mass_per_m or 0) * span
            )
        hz, ends = (
            beam.frequency_hz if beam else frequency or 0,
            numbers(frequencies or "0", "--frequencies"),
        )
        band = (ends[0], ends[-1]) if frequencies else None
        study = comparison.study(
            inputs.models(references), inputs.models(trains), span, hz, speed, method, band
        )
    study = replace(study, beam=beam)
    if plot:
        from service.plots import rail as rail_plots

        rail_plots.study(plot, f"{', '.join(trains)} against {', '.join(references)}", study)
    warnings = study.notes + rules.beyond_the_model(span, hz, modes)
    show(
        summary(study) | {"quantities": by_quantity(study)},
        warnings,
        as_json,
    )
