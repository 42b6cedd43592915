"""`calc passage` and `calc sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from service.calc import output
from service.calc.rail import options as rail
from service.console.options import Json


def passage(
    train: rail.Train,
    span: rail.Span,
    speed: Annotated[
        float | None,
        typer.Option(min=1, max=1000, help="The speed, in km/h [default: the train's]."),
    ] = None,
    ei: rail.Stiffness = None,
    frequency: rail.Frequency = None,
    mass_per_m: rail.Mass = None,
    kind: rail.Kind = "steel",
    damping_percent: rail.Damping = None,
    additional_damping: rail.Additional = False,
    modes: rail.Modes = 5,
    rayleigh: rail.Rayleigh = True,
    sleepers: rail.Sleepers = False,
    glatz: rail.Glatz = False,
    history: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write the moment over time as CSV.")
    ] = None,
    at: Annotated[
        float | None, typer.Option(help="The section for --history, in m [default: midspan].")
    ] = None,
    as_json: Json = False,
) -> None:
    """One train over a simple span: its largest deflection, rotation, acceleration and moment."""
    from service.calc.rail import inputs
    from spanlife.rail import modal, rules
    from spanlife.rail.spectra import Method

    with output.settings_checked(span, speed, ei, frequency, mass_per_m, damping_percent, at):
        method = Method(
            kind, additional_damping, inputs.ratio(damping_percent), modes, rayleigh, sleepers
        )
        beam = method.beam(
            span, inputs.stiffness(span, ei, frequency, mass_per_m), (mass_per_m or 0) * span
        )
        forces = method.forces(inputs.one_train(train))
        if not (speed := speed or forces.speed_kmh):
            raise ValueError("this train needs --speed")
        deflection, rotation, acceleration, moment = modal.peaks(
            beam, forces, speed, glatz
        ).tolist()
        if history:
            rows = zip(
                *modal.moment_history(beam, forces, speed, span / 2 if at is None else at),
                strict=True,
            )
            history.write_text(
                "time_s,moment_knm\n" + "".join(f"{t:.9f},{m:.4f}\n" for t, m in rows)
            )
    result = {
        "max_acceleration_ms2": acceleration,
        "max_deflection_mm": 1000 * deflection,
        "max_rotation_rad": rotation,
        "max_moment_knm": moment / 1000,
        "frequency_hz": beam.frequency_hz,
        "damping_percent": 100 * beam.damping,
        "speed_kmh": speed,
        "r1": speed / beam.speed_kmh(1),
    }
    warnings = rules.beyond_the_model(span, beam.frequency_hz, modes) + output.unchecked(
        [forces.unchecked]
    )
    output.show(result, warnings, as_json)


def sweep(
    trains: rail.Trains,
    span: rail.Span,
    to_speed: Annotated[
        float,
        typer.Option(min=1, max=600, help="The highest speed in km/h: 1.2 times the line speed."),
    ],
    from_speed: Annotated[
        float, typer.Option(min=0, max=600, help="The lowest speed, in km/h.")
    ] = 0.0,
    ei: rail.Stiffness = None,
    frequency: rail.Frequency = None,
    mass_per_m: rail.Mass = None,
    max_mass_per_m: Annotated[
        float | None, typer.Option(min=1e-9, help="The upper bound of the mass, in kg/m.")
    ] = None,
    kind: rail.Kind = "steel",
    damping_percent: rail.Damping = None,
    additional_damping: rail.Additional = False,
    modes: rail.Modes = 5,
    rayleigh: rail.Rayleigh = True,
    sleepers: rail.Sleepers = False,
    glatz: rail.Glatz = False,
    interpolate: rail.Interpolate = False,
    track: Annotated[
        str, typer.Option(help="For the acceleration limit: ballasted or direct.")
    ] = "ballasted",
    maintenance: Annotated[
        str | None, typer.Option(help="Add track defects: careful or standard.")
    ] = None,
    plot: rail.Plot = None,
    as_json: Json = False,
) -> None:
    """Trains over a range of speeds, between two masses: each peak, and the acceleration limit."""
    from service.calc.rail import inputs
    from spanlife.rail import rules, spectra, sweeps

    with output.settings_checked(
        span, to_speed, from_speed, ei, frequency, mass_per_m, max_mass_per_m, damping_percent
    ):
        output.check_plot(plot)
        if track not in rules.LIMITS_MS2:
            raise ValueError("--track is ballasted or direct")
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
        stiffness, limit = (
            inputs.stiffness(span, ei, frequency, mass_per_m),
            rules.LIMITS_MS2[track],
        )
        masses = [span * mass for mass in (mass_per_m, max_mass_per_m) if mass]
        swept = sweeps.sweep(
            inputs.models(trains),
            span,
            stiffness,
            masses,
            (from_speed, to_speed),
            method,
            maintenance,
        )
    if plot:
        from service.plots import rail as rail_plots

        rail_plots.sweeps(plot, swept, limit)
    peaks, beam = sweeps.worst(swept), swept[0].beam
    result: dict[str, Any] = {
        f"max_{name}_{sweeps.UNITS[name]}": peak.value for name, peak in peaks.items()
    }
    result |= {
        "limit_ms2": limit,
        "exceeded_from_kmh": sweeps.exceeded_from(swept, limit),
        "frequency_hz": beam.frequency_hz,
        "damping_percent": 100 * beam.damping,
        "peaks": [vars(peak) for peak in peaks.values()],
    }
    warnings = rules.beyond_the_model(span, beam.frequency_hz, modes)
    if interpolate:
        warnings.append(spectra.INTERPOLATED)
    output.show(result, warnings + output.unchecked([rules.UNCHECKED]), as_json)
