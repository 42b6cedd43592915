"""`calc mbe-life`."""

from typing import Annotated

import typer

from service.calc import output
from service.console.options import Json
from service.errors import UsageError
from spanlife._tables import unchecked


def command(
    class_name: Annotated[
        str, typer.Option("--class", help="The AASHTO category: A, B, B', C, C', D, E or E'.")
    ],
    range_mpa: Annotated[
        float, typer.Option(help="The fatigue truck's range, with 0.80 and 1.15 in it.")
    ],
    span: Annotated[float, typer.Option(help="The span in m.")],
    lanes: Annotated[int, typer.Option(min=1, help="The number of lanes.")],
    adtt: Annotated[float, typer.Option(help="The present trucks a day in one lane, ADTT_SL.")],
    adtt_limit: Annotated[
        float | None, typer.Option(help="The trucks a day in one lane at which growth stops.")
    ] = None,
    growth: Annotated[
        float, typer.Option(min=-20, max=20, help="The future growth of traffic, in % a year.")
    ] = 0.0,
    cycles_used: Annotated[float | None, typer.Option(min=0, help="The cycles so far.")] = None,
    age: Annotated[
        float | None, typer.Option(min=0, help="The age in years, in place of --cycles-used.")
    ] = None,
    adtt_opening: Annotated[
        float | None,
        typer.Option(help="With --age: ADTT_SL at the opening, if it was not the present one."),
    ] = None,
    cycles_per_truck: Annotated[
        float, typer.Option(help="n: 1.5 within a tenth of the span from an inner support.")
    ] = 1.0,
    resistance_factor: Annotated[
        float | None, typer.Option(help="R_R from the manual; without it, the minimum life.")
    ] = None,
    stress_factor: Annotated[
        float | None, typer.Option(help="R_s from the manual; without it, no reduction.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give the remaining fatigue life by AASHTO's Manual for Bridge Evaluation (MBE)."""
    from dataclasses import asdict

    from pydantic import TypeAdapter

    from schemas.fleet.resistance import Resistance
    from spanlife import mbe

    if (cycles_used is None) == (age is None):
        raise UsageError("give either --cycles-used or --age; a new detail has --cycles-used 0")
    if adtt_opening is not None and age is None:
        raise UsageError("--adtt-opening goes with --age")
    factors = [1.0 if factor is None else factor for factor in (resistance_factor, stress_factor)]
    numbers = range_mpa, span, adtt, adtt_limit, growth, cycles_used, age, adtt_opening
    with output.settings_checked(*numbers, cycles_per_truck, *factors):
        curve: Resistance = TypeAdapter(Resistance).validate_python(
            {"curve": "aashto", "class": class_name}
        )
        assert curve.curve == "aashto"
        traffic = mbe.Traffic(adtt, growth / 100, adtt_limit, cycles_per_truck)
        if cycles_used is None:
            opening = adtt if adtt_opening is None else adtt_opening
            cycles_used = traffic.cycles_used(age or 0.0, opening)
        life = mbe.evaluate(
            curve.detail_class, range_mpa, span, lanes, traffic, cycles_used, *factors
        )
    result = asdict(life) | {
        "threshold_mpa": curve.threshold_mpa,
        "cycles_used": cycles_used,
        "years_to_adtt_limit": traffic.years_to_limit,
    }
    warnings = [unchecked(mbe.UNCHECKED, "the Manual for Bridge Evaluation")]
    if life.infinite_life:
        warnings.append("The life is infinite: the largest range does not pass the threshold.")
    elif life.remaining_years is None:
        warnings.append("The life is unlimited: traffic declines before the cycles are used up.")
    elif life.remaining_years <= 0:
        warnings.append("The life is used up. The years overdrawn are at the present traffic.")
    output.show(result, warnings, as_json)
