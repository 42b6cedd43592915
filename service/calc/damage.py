"""`calc damage`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.calc import output
from service.calc.tables import columns_in
from service.console.options import File, Json
from service.errors import UsageError

if TYPE_CHECKING:
    from schemas.fleet.resistance import Resistance


def command(
    file: File,
    category: Annotated[float | None, typer.Option(help="Δσ_C in MPa.")] = None,
    detail: Annotated[str | None, typer.Option(help="Or a name from calc catalogue.")] = None,
    curve: Annotated[
        str | None,
        typer.Option(help="en1993-1-9, shear, riveted, aashto, bs5400 or single_slope."),
    ] = None,
    class_name: Annotated[
        str | None, typer.Option("--class", help="For aashto A to E', and for bs5400 B to W.")
    ] = None,
    edition: Annotated[
        int | None, typer.Option(help="Of EN 1993-1-9: 2025, or by default 2005.")
    ] = None,
    figure: Annotated[
        str | None, typer.Option(help="Of the 2025 edition: 8.1a, 8.1b, 8.2a, 8.2b or 8.3.")
    ] = None,
    slope: Annotated[float | None, typer.Option(help="For a single slope.")] = None,
    miner: Annotated[
        str | None, typer.Option(help="eurocode, elementary, original, haibach, iiw.")
    ] = None,
    length_mm: Annotated[float | None, typer.Option(help="Of the detail's attachment.")] = None,
    thickness_mm: Annotated[float | None, typer.Option(help="Of its plate.")] = None,
    gamma_mf: Annotated[float, typer.Option(min=0.1, help="γ_Mf, on the resistance.")] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1, help="γ_Ff, on the ranges.")] = 1.0,
    years: Annotated[
        float, typer.Option(min=1e-9, help="The time that the spectrum is for.")
    ] = 1.0,
    prior_damage: Annotated[float, typer.Option(min=0, help="What is used up already.")] = 0.0,
    damage_limit: Annotated[
        float, typer.Option(min=1e-9, help="The damage at which the life ends.")
    ] = 1.0,
    growth: Annotated[float, typer.Option(min=-20, max=20, help="Yearly, in %.")] = 0.0,
    as_json: Json = False,
) -> None:
    """Turn a spectrum, with the columns range_mpa and cycles, into damage and life."""
    import numpy as np

    from pipelines.read.mapping.columns import CYCLES, RANGES
    from spanlife.life import years_to_limit
    from spanlife.rainflow import Cycles
    from spanlife.strength import Strength

    given = {"curve": curve, "category": category, "detail": detail, "class": class_name}
    given |= {"edition": edition, "figure": figure, "slope": slope, "miner": miner}
    given |= {"length_mm": length_mm, "thickness_mm": thickness_mm}
    with output.settings_checked(gamma_mf, gamma_ff, years, prior_damage, damage_limit, growth):
        resistance = _resistance({key: value for key, value in given.items() if value is not None})
    ranges, counts = columns_in(file, RANGES, CYCLES)
    cycles = Cycles(ranges, np.zeros(len(ranges)), counts)
    strength = Strength(resistance.build(), gamma_mf, gamma_ff)
    damage, largest = strength.damage(cycles), float(ranges.max(initial=0, where=counts > 0))
    limit = resistance.fatigue_limit_mpa(strength.curve)
    is_below = largest * gamma_mf * gamma_ff <= limit if limit else None
    warnings = [*resistance.conditions(), *output.unchecked(resistance.unchecked())]
    if resistance.threshold_mpa and is_below:
        within = f"No range passes the threshold of {resistance.threshold_mpa:.3g} MPa"
        if prior_damage:
            warnings.append(f"{within}, but a prior damage implies one, so every cycle counts.")
        else:
            warnings.append(
                f"{within}, so no cycle counts. With one range above it at any time of the "
                f"detail's life, this spectrum would do a damage of {damage:.3g}."
            )
            damage = 0.0
    if newer := resistance.by_edition_2025():
        higher = Strength(newer.build(), gamma_mf, gamma_ff).damage(cycles)
        if higher > damage * (1 + 1e-9):
            warnings.append(
                f"The 2025 edition of EN 1993-1-9 would shorten this life: the damage would be "
                f"{higher:.3g} and not {damage:.3g}. Give --edition 2025 to compute by it."
            )
    reserve = max(damage_limit - prior_damage, 0.0)
    life = years_to_limit(reserve, damage / years, growth / 100) if reserve else 0.0
    if life is None:
        warnings.append("The life is unlimited: the damage never reaches its limit.")
    result = {
        "category_mpa": strength.curve.category_mpa,
        "cycles": float(counts.sum()),
        "max_range_mpa": largest,
        "damage": damage,
        "years": years,
        "damage_per_year": damage / years,
        "remaining_years": life,
        "equivalent_range_mpa": strength.equivalent_range(damage),
        "fatigue_limit_mpa": limit,
        "below_fatigue_limit": is_below,
    }
    output.show(result, warnings, as_json)


def _resistance(stated: dict[str, Any]) -> "Resistance":
    """The curve that the options name, or else the one that they imply."""
    from pydantic import TypeAdapter

    from schemas.fleet.resistance import Resistance
    from spanlife.categories import catalogue

    if "curve" not in stated:
        if "class" in stated:
            raise UsageError("--class needs --curve aashto or --curve bs5400")
        entry = catalogue().get(stated.get("detail", ""))
        implied = entry.curve if entry else "en1993-1-9"
        stated["curve"] = "single_slope" if "slope" in stated else implied
    if stated["curve"] == "custom":
        raise UsageError("a custom curve is defined in the fleet file")
    if stated["curve"] in ("aashto", "bs5400") and "class" not in stated:
        raise UsageError(f"--curve {stated['curve']} needs --class")
    resistance: Resistance = TypeAdapter(Resistance).validate_python(stated)
    return resistance
