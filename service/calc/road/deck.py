"""`calc deck`."""

from typing import Annotated, Any

import typer

from service.calc import output
from service.console.options import Json


def command(
    surfacing_mm: Annotated[
        float, typer.Option(min=0, max=500, help="Its thickness, which spreads each wheel.")
    ] = 70.0,
    axle_kn: Annotated[float, typer.Option(min=0, help="For the pressures.")] = 100.0,
    plate_mm: Annotated[float | None, typer.Option(min=1, help="To check the deck.")] = None,
    rib_spacing_mm: Annotated[
        float | None, typer.Option(min=1, help="Between the ribs' webs.")
    ] = None,
    peaks_mpa: Annotated[
        str | None, typer.Option(help="At D1 under 100 kN on the wheels A, B and C, for f_w.")
    ] = None,
    lorries: Annotated[float, typer.Option(min=1, help="In the whole design life.")] = 1e8,
    as_json: Json = False,
) -> None:
    """Wheel patches, and λ₁ of the details D1 and D2, for an orthotropic deck."""
    from service.calc.beam import numbers
    from spanlife._tables import load_table
    from spanlife.road import decks, lambdas

    with output.settings_checked(surfacing_mm, axle_kn, plate_mm, rib_spacing_mm, lorries):
        peaks = numbers(peaks_mpa, "--peaks-mpa") if peaks_mpa else []
        if len(peaks) not in (0, 3) or bool(plate_mm) != bool(rib_spacing_mm):
            raise ValueError("--peaks-mpa takes three numbers; --plate-mm needs --rib-spacing-mm")
    wheels: list[dict[str, Any]] = [
        {
            "wheel": wheel,
            **dict(
                zip(("along_mm", "across_mm"), decks.patch_mm(wheel, surfacing_mm), strict=True)
            ),
            "pressure_mpa": decks.pressure_mpa(wheel, axle_kn, surfacing_mm),
            "f_w": decks.wheel_factor(wheel, peaks[index]) if index < len(peaks) else None,
        }
        for index, wheel in enumerate(decks.WHEELS)
    ]
    details = [
        {
            "detail": name,
            "lambda1": lambdas.deck_lambda_1(name, lorries),
            "din_fb_103": preset.get("guide"),
            "holds_for": preset["holds"],
        }
        for name, preset in load_table("decks")["presets"].items()
    ]
    warnings = [
        "The λ₁ of DIN-Fachbericht 103 are for comparison alone: they are unsafe for decks."
    ]
    if plate_mm and rib_spacing_mm:
        missed = decks.shortcomings(plate_mm, rib_spacing_mm, surfacing_mm)
        warnings += [f"EN 1993-2 recommends otherwise: {what}." for what in missed]
    output.show(
        {"hot_spot_category_mpa": 100, "wheels": wheels, "details": details}, warnings, as_json
    )
