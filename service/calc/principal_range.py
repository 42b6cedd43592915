"""`calc principal-range`."""

from typing import Annotated

import typer

from service.calc import output
from service.console.options import Json
from service.errors import UsageError

# Δσ_z over Δσ_x in Breunig's trough of 80 mm plates (Eq. 11.16).
USUAL_SHARE = 0.2


def command(
    range_mpa: Annotated[float, typer.Option(min=0, help="Δσ_x along the bridge, as Δσ_E2.")],
    shear_range_mpa: Annotated[float, typer.Option(min=0, help="Δτ_xz, acting at the same time.")],
    category: Annotated[
        float, typer.Option(min=1, help="Δσ_C of the longitudinal weld: 100, 112 or 125.")
    ],
    thickness_mm: Annotated[float, typer.Option(min=0.1, help="Of the web, for its bending.")],
    transverse_range_mpa: Annotated[
        float | None, typer.Option(min=0, help="Δσ_z up the web, acting at the same time.")
    ] = None,
    transverse_share: Annotated[
        float | None, typer.Option(min=0, max=1, help="Or Δσ_z as a share of Δσ_x; else 0.2.")
    ] = None,
    gamma_mf: Annotated[float, typer.Option(min=0.1, help="γ_Mf, on the resistance.")] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1, help="γ_Ff, on the ranges.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Check a trough bridge's web-to-deck weld by its principal stress range, after Breunig."""
    from schemas.fleet.resistance import EurocodeCurve
    from spanlife import damage, gauges

    if transverse_range_mpa is not None and transverse_share is not None:
        raise UsageError("give either --transverse-range-mpa or --transverse-share, not both")
    warnings = []
    if transverse_range_mpa is None:
        share = USUAL_SHARE if transverse_share is None else transverse_share
        transverse_range_mpa = share * range_mpa
        warnings.append(
            f"Δσ_z is estimated as {share:g} of Δσ_x. Breunig found 0.2, and up to 0.4 with a "
            "thinner deck plate."
        )
    ranges = range_mpa, transverse_range_mpa, shear_range_mpa
    with output.settings_checked(*ranges, category, thickness_mm, gamma_mf, gamma_ff):
        web = EurocodeCurve(curve="en1993-1-9", detail="web_bending", thickness_mm=thickness_mm)
    principal_mpa, angle_deg = gauges.principal_range(*ranges)
    web_category = web.build().category_mpa
    of_weld = damage.utilisation(principal_mpa, category, gamma_mf, gamma_ff)
    of_web = damage.utilisation(transverse_range_mpa, web_category, gamma_mf, gamma_ff)
    result = {
        "transverse_range_mpa": transverse_range_mpa,
        "principal_range_mpa": principal_mpa,
        "angle_deg": angle_deg,
        "principal_utilisation": of_weld,
        "web_category_mpa": web_category,
        "web_utilisation": of_web,
        "utilisation": max(of_weld, of_web),
    }
    output.show(result, [*warnings, *web.conditions()], as_json)
