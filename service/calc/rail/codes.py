"""`calc lm71`, `calc rail-lambda1`, `calc onr` and `calc dynamic-need`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from service.calc import options as line
from service.calc import output
from service.calc.rail import options as rail
from service.console.options import Json

Length = Annotated[
    float | None,
    typer.Option(min=0.1, help="The determinant length L_Φ [default: the section's span]."),
]


def lm71(
    span: line.Span = None,
    at: line.At = None,
    effect: line.Effect = "moment",
    influence: line.Influence = None,
    section_modulus_m3: line.Modulus = None,
    length_m: Length = None,
    alpha: Annotated[
        float, typer.Option(min=0.1, help="The factor α; 1.1ⁿ for the old class n.")
    ] = 1.0,
    as_json: Json = False,
) -> None:
    """Load model 71 on a line, and its dynamic factors."""
    from service.calc.beam import Section
    from spanlife import lm71

    with output.settings_checked(at, section_modulus_m3, length_m, alpha):
        section = Section.of(span, at, effect, influence, section_modulus_m3)
    (low, high), length = lm71.extremes(section.line.scaled(alpha)), length_m or section.length_m
    result = {
        f"max_{section.unit}": high,
        f"min_{section.unit}": low + 0.0,
        f"range_{section.unit}": high - low,
        "phi2": lm71.phi_2(length),
        "phi3": lm71.phi_3(length),
        "length_m": length,
    }
    output.show(result, output.unchecked(["Φ₃"]), as_json)


def lambda1(
    trains: Annotated[
        list[str] | None,
        typer.Option("--train", metavar="TRAIN[=PER_DAY]", help="A name or a file; may repeat."),
    ] = None,
    mix: Annotated[
        str | None, typer.Option(help="In place of --train: standard, heavy or light.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(min=1, max=400, help="One speed for all trains, in km/h.")
    ] = None,
    span: line.Span = None,
    at: line.At = None,
    effect: line.Effect = "moment",
    influence: line.Influence = None,
    length_m: Length = None,
    single_slope: Annotated[
        bool, typer.Option("--single-slope", help="Use the single slope of 5 of riveted details.")
    ] = False,
    as_json: Json = False,
) -> None:
    """λ₁ of any train or mix on any line, by simulation."""
    from service.calc.beam import Section, numbers
    from service.calc.rail import inputs
    from spanlife.life import DAYS_PER_YEAR
    from spanlife.rail import lambdas
    from spanlife.trains import LONG_SPAN_M, standard_mix
    from spanlife.vehicles import Mix

    with output.settings_checked(at, length_m, speed):
        if bool(trains) == bool(mix):
            raise ValueError("give either --train or --mix")
        named = (entry.partition("=") for entry in trains or ())
        listed = [
            (inputs.one_train(n), numbers(c or "1", "--train")[0] * DAYS_PER_YEAR)
            for n, _, c in named
        ]
        if any(count < 0 for _, count in listed):
            raise ValueError("--train takes a number a day of zero or more")
        traffic = standard_mix(mix) if mix else Mix(tuple(listed))
        running = [
            (replace(t, speed_kmh=speed or t.speed_kmh), n) for t, n in traffic.passages_per_year
        ]
        section = Section.of(span, at, effect, influence)
        length = length_m or section.length_m
        factor = lambdas.lambda_1(Mix(tuple(running)), section.line, length, single_slope)
    result = {
        "lambda1": factor,
        "length_m": length,
        "curve": "single slope 5" if single_slope else "en1993-1-9",
        "million_tonnes_per_year": lambdas.million_tonnes(traffic)
        if mix or "=" in "".join(trains or ())
        else None,
    }
    unchecked = [traffic.unchecked, *dict.fromkeys(train.unchecked for train, _ in running)]
    if length > LONG_SPAN_M:
        unchecked.append("the dynamic factor's K for lengths above 20 m")
    output.show(result, output.unchecked(unchecked), as_json)


def _each(help_text: str) -> Any:
    return typer.Option(min=1e-9, help=f"{help_text} Repeat it for a local action.")


def onr(
    category: Annotated[float, typer.Option(min=1e-9, help="Δσ_C in MPa.")],
    range_71_mpa: Annotated[list[float], _each("Δσ_71, with both tracks loaded.")],
    length_m: Annotated[list[float], _each("L, for Φ₂ and λ₁.")],
    million_tonnes: Annotated[
        float, typer.Option(min=1e-6, help="The traffic of a year on one track.")
    ],
    opened: Annotated[float, typer.Option(min=1800, max=2200, help="The year of opening.")],
    year: Annotated[float, typer.Option(min=1800, max=2400, help="The year of the assessment.")],
    lambda1: Annotated[list[float] | None, _each("λ₁, if not that of the standard mix.")] = None,
    one_track_share: Annotated[list[float] | None, _each("a = Δσ₁/Δσ₁₊₂, for λ₄.")] = None,
    meeting_percent: Annotated[
        float, typer.Option(min=0, max=100, help="The share of trains that meet on the bridge.")
    ] = 12.0,
    lambda1_old: Annotated[
        list[float] | None, _each("λ₁,old from the chart, for format 2.")
    ] = None,
    lambda3_old: Annotated[
        float | None, typer.Option(min=1e-9, help="λ₃,old from the chart, for format 2.")
    ] = None,
    million_tonnes_old: Annotated[
        float | None,
        typer.Option(min=1e-6, help="The mean yearly traffic of 1980 to 1996, for format 2."),
    ] = None,
    gamma_mf: Annotated[float, typer.Option(min=0.1, help="The partial factor on strength.")] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1, help="The partial factor on loads.")] = 1.0,
    as_json: Json = False,
) -> None:
    """The remaining life by ONR 24008: format 1, and format 2 with the old traffic."""
    from spanlife.lm71 import phi_2
    from spanlife.rail import lambdas, onr

    lists = [
        per_action
        for per_action in (range_71_mpa, length_m, lambda1, one_track_share, lambda1_old)
        if per_action
    ]
    single = (
        category,
        million_tonnes,
        opened,
        year,
        lambda3_old,
        million_tonnes_old,
        gamma_mf,
        gamma_ff,
    )
    with output.settings_checked(
        *single, meeting_percent, *(value for per_action in lists for value in per_action)
    ):
        if len({len(per_action) for per_action in lists}) > 1:
            raise ValueError("give each option once for each action")
        if max(one_track_share or [1]) > 1:
            raise ValueError("--one-track-share cannot be above 1")
        if year < opened:
            raise ValueError("--year cannot be before --opened")
        if len({bool(lambda1_old), bool(lambda3_old), bool(million_tonnes_old)}) > 1:
            raise ValueError("format 2 needs --lambda1-old, --lambda3-old and --million-tonnes-old")
        actions = [
            onr.Action(
                range_71_mpa[n],
                phi_2(length),
                lambda1[n] if lambda1 else lambdas.printed_lambda_1(length),
                lambdas.lambda_4(
                    one_track_share[n] if one_track_share else 1, meeting_percent / 100
                ),
                lambda1_old[n] if lambda1_old else None,
            )
            for n, length in enumerate(length_m)
        ]
        given = actions, million_tonnes, category / (gamma_mf * gamma_ff)
        result: dict[str, Any] = {
            "remaining_years": onr.format_1(*given, year - max(opened, onr.DAMAGE_FROM)),
            "damage_100_years": onr.damage_100(*given),
            "lambda2": lambdas.lambda_2(million_tonnes),
        }
        if lambda3_old and million_tonnes_old:
            second = onr.format_2(*given, onr.Past(million_tonnes_old, lambda3_old), year)
            result |= {"damage_1996": second[0], "remaining_years_format_2": second[1]}
    result["actions"] = [
        {
            "phi2": a.phi2,
            "lambda1": a.lambda1,
            "lambda4": a.lambda4,
            "lambda": a.factor(million_tonnes),
        }
        for a in actions
    ]
    output.show(result, output.unchecked(["λ₄"] if one_track_share else []), as_json)


def dynamic_need(
    span: rail.Span,
    speed: Annotated[float, typer.Option(min=1, max=400, help="The line speed, in km/h.")],
    frequency: rail.Frequency = None,
    deflection_mm: Annotated[
        float | None,
        typer.Option(
            min=0.01, help="The deflection under permanent load, in place of --frequency."
        ),
    ] = None,
    kind: rail.Kind = "steel",
    continuous: Annotated[
        bool, typer.Option("--continuous", help="The beam is continuous.")
    ] = False,
    simple: Annotated[bool, typer.Option(help="The bridge is a plain beam or slab.")] = True,
    torsion_hz: Annotated[
        float | None, typer.Option(min=0.01, help="The first torsional frequency.")
    ] = None,
    cover_m: Annotated[
        float, typer.Option(min=0, help="The depth from sleeper to structure.")
    ] = 0.0,
    oebb_exempt: Annotated[
        bool, typer.Option("--oebb-exempt", help="Another exemption of the ÖBB guideline applies.")
    ] = False,
    repeat_m: Annotated[
        float | None,
        typer.Option(min=0.1, help="The length of a coach, for the speeds of resonance."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Whether a dynamic analysis is needed; damping, and the speeds of resonance."""
    from spanlife.rail import rules

    with output.settings_checked(
        span, speed, frequency, deflection_mm, torsion_hz, cover_m, repeat_m
    ):
        if bool(frequency) == bool(deflection_mm):
            raise ValueError("give either --frequency or --deflection-mm")
        hz, damping = (
            frequency or rules.frequency_from_deflection(deflection_mm or 0),
            rules.damping(kind, span),
        )
    need = rules.need(span, hz, speed, continuous, simple, torsion_hz, cover_m, oebb_exempt)
    band = rules.frequency_band(span)
    speeds = rules.resonance_speeds(hz, span, repeat_m) if repeat_m else []
    result = {
        "needed": need.eurocode,
        "reason": need.reason,
        "needed_by_oebb": need.oebb,
        "frequency_hz": hz,
        "lowest_hz": band and band[0],
        "highest_hz": band and band[1],
        "damping_percent": 100 * damping,
        "additional_damping_percent": 100 * rules.additional_damping(span),
        "modes_needed": rules.modes_needed(hz),
        "resonances": [{"speed_kmh": resonance} for resonance in speeds],
    }
    output.show(result, output.unchecked([rules.UNCHECKED]), as_json)
