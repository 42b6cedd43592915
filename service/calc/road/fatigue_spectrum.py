"""`calc fatigue-spectrum`."""

from typing import Annotated

import typer

from service.calc import options as road
from service.calc import output
from service.calc.road.options import HourlyProfile
from service.calc.road.simulate import SpectrumFile
from service.console.options import Json


def command(
    traffic: road.Traffic = "long-distance",
    layout: road.Layout = None,
    span: road.Span = None,
    at: road.At = None,
    section_modulus_m3: road.Modulus = None,
    lane_factors: road.LaneFactors = None,
    dynamic_factor: road.DynamicFactor = "1.2",
    trucks_per_day: road.Trucks = None,
    vehicles_per_day: road.Vehicles = None,
    permits: road.Permits = None,
    hourly_profile: HourlyProfile = None,
    years: Annotated[float, typer.Option(min=2, max=1000, help="The service life.")] = 100.0,
    hand: Annotated[bool, typer.Option("--hand", help="By the hand method.")] = False,
    orderings: road.Orderings = True,
    spectrum: SpectrumFile = None,
    as_json: Json = False,
) -> None:
    """Kraus's two-point curve of moment ranges, with no simulation."""
    from service.calc import beam
    from service.calc.road import inputs, workings
    from spanlife.road import accuracy, analytical
    from spanlife.spectrum import Spectrum

    with output.settings_checked(at, section_modulus_m3, years):
        if span is None:
            raise ValueError("give --span")
        model = inputs.model_from(
            traffic, layout, trucks_per_day, vehicles_per_day, permits, profile=hourly_profile
        )
        loading = beam.Section.of(span, at, "moment", None).on(model, lane_factors, dynamic_factor)
        lines, factor = inputs.lines_of(loading), inputs.constant_factor(loading)
        curve, worst = analytical.two_point_curve(model, lines, factor, years, hand, orderings)
    checked = accuracy.of_method(model, lines, True, hand)
    scale = 1e-3 / section_modulus_m3 if section_modulus_m3 else 1.0
    if spectrum:
        cycles = Spectrum.concatenate([curve.spectrum().scaled(scale)]).repeated(1 / years)
        output.write_spectrum(spectrum, cycles, "mpa" if section_modulus_m3 else "knm")
    result = {
        "equivalent_range_knm": curve.equivalent_range(),
        **(
            {"equivalent_range_mpa": curve.equivalent_range() * scale} if section_modulus_m3 else {}
        ),
        "cycles_per_knm": curve.density,
        "knee_knm": curve.knee_knm,
        "largest_knm": curve.largest_knm,
        "arrangement": worst.arrangement.words,
        "count": worst.count,
        "years": years,
        **workings.of_accuracy(checked),
        **workings.of_arrangement(worst, "knm"),
    }
    output.show(result, checked.warnings, as_json)
