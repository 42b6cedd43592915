"""`calc road-lambda` and `calc road-lambda1`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.calc import options as road
from service.calc import output
from service.console.options import Json

if TYPE_CHECKING:
    from spanlife.vehicles import Mix

MixOption = Annotated[
    str,
    typer.Option(
        help="FLM4's long-distance, medium-distance or local; or a `spanlife traffic` file."
    ),
]
Modified = Annotated[bool, typer.Option("--modified", help="With the axles of FLM4_mod.")]
Lane = Annotated[int | None, typer.Option(min=1, help="Of that file [default: its heaviest].")]
Lorries = Annotated[
    float | None, typer.Option(min=1, help="N_obs in the slow lane; a file has its own.")
]
Life = Annotated[float, typer.Option(min=1, max=1000, help="The design life.")]
Flm3Range = Annotated[float | None, typer.Option(min=1e-9, help="Or state Δσ_FLM3.")]


def check(
    span: road.Span = None,
    at: road.At = None,
    effect: road.Effect = "moment",
    influence: road.Influence = None,
    section_modulus_m3: road.Modulus = None,
    flm3_range_mpa: Flm3Range = None,
    critical_length_m: Annotated[float | None, typer.Option(help="L, if not the span's.")] = None,
    support: Annotated[bool, typer.Option("--support", help="That L is at a support.")] = False,
    deck: Annotated[str | None, typer.Option(help="Or a detail of calc deck.")] = None,
    lane_factors: Annotated[str, typer.Option(help="η of each lane, the slow one first.")] = "1",
    other_lorries: Annotated[
        str | None, typer.Option(help="A year in each other lane [default: 10 % of N_obs].")
    ] = None,
    mix: MixOption = "long-distance",
    modified: Modified = False,
    lane: Lane = None,
    lorries_per_year: Lorries = None,
    mean_weight_kn: Annotated[float | None, typer.Option(min=1, help="Or state Q_m1.")] = None,
    years: Life = 100.0,
    second_vehicle: Annotated[
        bool, typer.Option("--second-vehicle", help="Let one with axles of 36 kN follow.")
    ] = False,
    category: Annotated[float | None, typer.Option(min=1e-9, help="Δσ_C in MPa.")] = None,
    gamma_mf: Annotated[
        float, typer.Option(min=0.1, help="The partial factor on resistance.")
    ] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1, help="The partial factor on load.")] = 1.0,
    as_json: Json = False,
) -> None:
    """The check of EN 1993-2 with FLM3 and the λ factors."""
    from service.calc import beam
    from spanlife import damage
    from spanlife.road import lambdas
    from spanlife.road.lambdas import LaneTraffic

    stated = (at, section_modulus_m3, flm3_range_mpa, critical_length_m, mean_weight_kn, category)
    with output.settings_checked(*stated, lorries_per_year, years, gamma_mf, gamma_ff):
        traffic = _mix(mix, modified, lane, lorries_per_year)
        unchecked = [] if mean_weight_kn else [traffic.unchecked]
        lorries, factors = LaneTraffic.of(traffic), beam.numbers(lane_factors, "--lane-factors")
        slow = LaneTraffic(
            lorries.lorries_per_year, mean_weight_kn or lorries.weight_kn, factors[0]
        )
        counts = [slow.lorries_per_year / 10] * (len(factors) - 1)
        counts = beam.numbers(other_lorries, "--other-lorries") if other_lorries else counts
        if len(counts) != len(factors) - 1 or min(counts, default=0) < 0 or not slow.severity:
            raise ValueError(
                "the slow lane needs lorries and a factor, and each other lane a count"
            )
        others = [
            LaneTraffic(n, slow.weight_kn, f) for n, f in zip(counts, factors[1:], strict=True)
        ]
        section = None
        if span or influence or not flm3_range_mpa:
            section = beam.Section.of(span, at, effect, influence, section_modulus_m3)
        size, unit = flm3_range_mpa or 0.0, "mpa"
        if section and not flm3_range_mpa:
            size, unit = (
                lambdas.flm3_range(section.line.scaled(factors[0]), second_vehicle),
                section.unit,
            )
            if second_vehicle:
                unchecked.append("the axle load of FLM3's second vehicle")
        place: tuple[float, lambdas.Region] | None = None
        if not deck and critical_length_m is not None:
            place = critical_length_m, "support" if support else "midspan"
        elif not deck:
            if not section or not section.spans_m or effect == "fixed-end-moment":
                raise ValueError("this line needs --critical-length-m or --deck")
            place = lambdas.critical_length(section.spans_m, section.at_m, effect == "shear")
            unchecked.append("the critical length")
        flm3 = lambdas.Flm3Check(slow, others, years, deck and deck.lower().replace("-", "_"))
        first, cap, total = flm3.at(place)
        if category and unit != "mpa":
            raise ValueError("--category needs a stress: give --section-modulus-m3 or --influence")
    result: dict[str, Any] = {
        f"equivalent_range_{unit}": total * size,
        "utilisation": category and damage.utilisation(total * size, category, gamma_mf, gamma_ff),
        f"flm3_range_{unit}": size,
        "lambda": total,
        **{f"lambda{number}": value for number, value in enumerate((first, *flm3.of_traffic), 1)},
        "lambda_max": cap,
        "critical_length_m": place and place[0],
        "region": place and place[1],
        "lorries_per_year": slow.lorries_per_year,
        "mean_weight_kn": slow.weight_kn,
    }
    output.show(result, output.unchecked(unchecked), as_json)


def calibrate(
    category: Annotated[float, typer.Option(min=1e-9, help="Δσ_C in MPa.")],
    span: road.Span = None,
    at: road.At = None,
    effect: road.Effect = "moment",
    influence: road.Influence = None,
    section_modulus_m3: road.Modulus = None,
    spectrum: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, help="Or range_mpa and cycles of 100 lorries."),
    ] = None,
    flm3_range_mpa: Flm3Range = None,
    mix: MixOption = "long-distance",
    modified: Modified = False,
    lane: Lane = None,
    lorries_per_year: Lorries = None,
    years: Life = 100.0,
    mode: Annotated[str, typer.Option(help="miner, or ogris to match the tables.")] = "miner",
    slope: Annotated[float | None, typer.Option(min=1, max=20, help="m*, with no cut-off.")] = None,
    as_json: Json = False,
) -> None:
    """Calibrate λ₁ for a mix of lorries, or for the records of a site."""
    from pipelines.read.mapping.columns import CYCLES, RANGES
    from schemas.quantities import CYCLES_OF_100_LORRIES
    from service.calc import beam
    from service.calc.tables import columns_in
    from spanlife.rainflow import Cycles
    from spanlife.road import lambdas

    stated = (category, at, section_modulus_m3, flm3_range_mpa, lorries_per_year, years, slope)
    with output.settings_checked(*stated):
        if mode not in ("miner", "ogris") or bool(spectrum) != bool(flm3_range_mpa):
            raise ValueError("--mode is miner or ogris; --spectrum goes with --flm3-range-mpa")
        traffic = _mix(mix, modified, lane, lorries_per_year)
        slow = lambdas.LaneTraffic.of(traffic)
        if spectrum and flm3_range_mpa:
            cycles_column = replace(CYCLES, quantity=CYCLES_OF_100_LORRIES)
            ranges, counts = columns_in(spectrum, RANGES, cycles_column)
            cycles, size = (
                Cycles(ranges, ranges * 0, counts * slow.lorries_per_year / 100),
                flm3_range_mpa,
            )
        else:
            section = beam.Section.of(span, at, effect, influence, section_modulus_m3)
            if section.unit != "mpa":
                raise ValueError(
                    "λ₁ depends on the stress: give --section-modulus-m3 or --influence"
                )
            cycles, size = (
                lambdas.cycles_per_year(traffic, section.line),
                lambdas.flm3_range(section.line),
            )
        calibration = lambdas.calibrate(
            cycles, slow, size, category, years, "ogris" if mode == "ogris" else "miner", slope
        )
    result = {
        "lambda1": calibration.lambda1,
        "lambda2": lambdas.lambda_2(slow),
        "lambda3": lambdas.lambda_3(years),
        "load_ratio": calibration.load_ratio,
        "flm3_range_mpa": size,
        "per_lorry_mpa": calibration.per_lorry_mpa,
        "equivalent_range_mpa": calibration.equivalent_range_mpa,
        "damage": calibration.damage,
        "life_years": years / calibration.damage if calibration.damage else None,
        "lorries_per_year": slow.lorries_per_year,
        "mean_weight_kn": slow.weight_kn,
    }
    warnings = output.unchecked([traffic.unchecked])
    if calibration.lambda1 is None:
        warnings.append("No range passes the cut-off: there is no damage.")
    if mode == "ogris":
        warnings.append("This mode is not damage-equivalent; use it to match Ogris.")
    output.show(result, warnings, as_json)


def _mix(name: str, modified: bool, lane: int | None, per_year: float | None) -> "Mix":
    from service.calc.road.inputs import model_in
    from spanlife import lorries
    from spanlife.road.lambdas import LORRY_KN
    from spanlife.vehicles import Mix

    if not Path(name).is_file():
        if per_year is None:
            raise ValueError("give --lorries-per-year, or a file from `spanlife traffic` as --mix")
        return lorries.flm4(name.replace("-", "_"), per_year, modified)
    model = model_in(Path(name))
    counts, powers = zip(
        *(model.lorries(n, LORRY_KN) for n in range(len(model.lanes))), strict=True
    )
    index = lane - 1 if lane else powers.index(max(powers))
    if modified or index >= len(counts) or not counts[index]:
        raise ValueError(
            f"this file takes no --modified, and a --lane with lorries up to {len(counts)}"
        )
    scale = per_year / counts[index] if per_year else 1.0
    return Mix(tuple((vehicle, n * scale) for vehicle, n in model.mix(index).passages_per_year))
