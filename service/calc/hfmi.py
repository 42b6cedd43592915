"""`calc hfmi`."""

from typing import Annotated

import typer

from service.calc import output
from service.console.options import Json
from service.errors import UsageError


def command(
    yield_mpa: Annotated[float, typer.Option(min=150, max=1500, help="The nominal grade.")],
    ratio: Annotated[float, typer.Option(help="R = σ_min/σ_max, permanent stress included.")],
    detail: Annotated[str | None, typer.Option(help="A name from calc catalogue.")] = None,
    length_mm: Annotated[float | None, typer.Option(help="Of that detail's attachment.")] = None,
    thickness_mm: Annotated[float | None, typer.Option(help="Of a butt weld's plate.")] = None,
    category: Annotated[float | None, typer.Option(help="As welded, in place of --detail.")] = None,
    method: Annotated[str, typer.Option(help="dast-026 or iiw.")] = "dast-026",
    in_bending: Annotated[
        bool, typer.Option("--in-bending", help="The plate under a longitudinal stiffener.")
    ] = False,
    s355_gains: Annotated[int, typer.Option(min=4, max=5, help="Classes for S355 by IIW.")] = 5,
    as_json: Json = False,
) -> None:
    """Give the category and limits of a weld after high-frequency mechanical impact (HFMI)."""
    from datetime import date

    from pydantic import TypeAdapter

    from schemas.fleet.events import Treatment
    from schemas.fleet.resistance import Resistance
    from spanlife import categories, hfmi

    if method not in ("dast-026", "iiw"):
        raise UsageError("--method is dast-026 or iiw")
    if method == "dast-026" and not detail:
        raise UsageError("DASt 026 goes by the kind of weld; name it with --detail")
    given = {
        "detail": detail,
        "length_mm": length_mm,
        "thickness_mm": thickness_mm,
        "category": category,
    }
    event = {"event": "treatment", "date": date.min, "method": method, "in_bending": in_bending}
    with output.settings_checked(yield_mpa, ratio):
        weld: Resistance = TypeAdapter(Resistance).validate_python({"curve": "en1993-1-9", **given})
        treated = Treatment.model_validate(event | {"s355_gains": s355_gains}).result(
            weld, yield_mpa
        )
    assert isinstance(treated, hfmi.Treated)
    as_welded, reduced = weld.build().category_mpa, weld.thickness_factor
    # A ratio above 1 is that of a cycle wholly in compression.
    strength = float(treated.category_mpa(ratio if -1 <= ratio <= 1 else -1))
    credited = strength == strength
    crossover = hfmi.crossover(as_welded, strength) if credited else (None, None)
    ladder = categories.round_down(strength / reduced) if credited else None
    result = {
        "as_welded_mpa": as_welded,
        "category_mpa": strength if credited else None,
        "ladder_category_mpa": ladder * reduced if ladder else None,
        "thickness_factor": reduced,
        "slope": 5,
        "crossover_mpa": crossover[0],
        "crossover_cycles": crossover[1],
        "highest_range_mpa": treated.highest_range_mpa,
        "highest_stress_mpa": treated.highest_mpa,
        "lowest_stress_mpa": treated.lowest_mpa,
    }
    warnings = [] if credited else [f"Above R = {treated.ratios[-1]:g} there is no credit."]
    if 750 < yield_mpa <= 950:
        warnings.append("IIW's seven classes for this grade are unchecked.")
    output.show(result, [*warnings, *weld.conditions()], as_json)
