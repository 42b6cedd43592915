"""`calc damage`."""

from typing import Annotated

import typer

from service.calc import output
from service.calc.tables import columns_in
from service.console.options import File, Json
from service.errors import UsageError


def command(
    file: File,
    category: Annotated[float | None, typer.Option(help="Δσ_C in MPa.")] = None,
    detail: Annotated[str | None, typer.Option(help="Or a name from calc catalogue.")] = None,
    curve: Annotated[
        str | None, typer.Option(help="en1993-1-9, shear, riveted or single_slope.")
    ] = None,
    slope: Annotated[float | None, typer.Option(help="For a single slope.")] = None,
    miner: Annotated[
        str | None, typer.Option(help="eurocode, elementary, original, haibach, iiw.")
    ] = None,
    length_mm: Annotated[float | None, typer.Option(help="Of the detail's attachment.")] = None,
    thickness_mm: Annotated[float | None, typer.Option(help="Of its plate.")] = None,
    gamma_mf: Annotated[float, typer.Option(min=0.1)] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1)] = 1.0,
    years: Annotated[
        float, typer.Option(min=1e-9, help="The time that the spectrum is for.")
    ] = 1.0,
    prior_damage: Annotated[float, typer.Option(min=0, help="What is used up already.")] = 0.0,
    damage_limit: Annotated[float, typer.Option(min=1e-9)] = 1.0,
    growth: Annotated[float, typer.Option(min=-20, max=20, help="Yearly, in %.")] = 0.0,
    as_json: Json = False,
) -> None:
    """Turn a spectrum, with the columns range_mpa and cycles, into damage and life."""
    import numpy as np
    from pydantic import TypeAdapter

    from pipelines.read.mapping.columns import CYCLES, RANGES
    from schemas.fleet.resistance import Resistance
    from spanlife.categories import catalogue
    from spanlife.life import years_to_limit
    from spanlife.rainflow import Cycles
    from spanlife.strength import Strength

    in_shear = detail in catalogue() and catalogue()[detail].shear
    curve = curve or ("single_slope" if slope else "shear" if in_shear else "en1993-1-9")
    if curve == "custom":
        raise UsageError("a custom curve is defined in the fleet file")
    given = {"curve": curve, "category": category, "detail": detail, "slope": slope, "miner": miner}
    given |= {"length_mm": length_mm, "thickness_mm": thickness_mm}
    with output.settings_checked(gamma_mf, gamma_ff, years, prior_damage, damage_limit, growth):
        stated = {key: value for key, value in given.items() if value is not None}
        resistance: Resistance = TypeAdapter(Resistance).validate_python(stated)
    ranges, counts = columns_in(file, RANGES, CYCLES)
    strength = Strength(resistance.build(), gamma_mf, gamma_ff)
    damage = strength.damage(Cycles(ranges, np.zeros(len(ranges)), counts))
    limit, largest = (
        resistance.fatigue_limit_mpa(strength.curve),
        float(ranges.max(initial=0, where=counts > 0)),
    )
    reserve = max(damage_limit - prior_damage, 0.0)
    life = years_to_limit(reserve, damage / years, growth / 100) if reserve else 0.0
    result = {
        "category_mpa": strength.curve.category_mpa,
        "cycles": float(counts.sum()),
        "max_range_mpa": largest,
        "damage": damage,
        "years": years,
        "damage_per_year": damage / years,
        "remaining_years": life,
        "equivalent_range_mpa": strength.equivalent_range(damage),
        "below_fatigue_limit": limit and largest * gamma_mf * gamma_ff <= limit,
    }
    warnings = output.unchecked(resistance.unchecked())
    warnings += ["The life is unlimited: the damage never reaches its limit."] * (life is None)
    output.show(result, warnings, as_json)
