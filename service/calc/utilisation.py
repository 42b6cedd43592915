"""`calc utilisation`."""

from typing import Annotated

import typer

from service.calc import output
from service.console.options import Json
from service.errors import UsageError
from spanlife._tables import unchecked


def command(
    range_mpa: Annotated[float, typer.Option(min=0, help="Δσ_E2, at 2·10⁶ cycles.")],
    category: Annotated[float, typer.Option(min=1, help="Δσ_C, with any thickness factor.")],
    shear_range_mpa: Annotated[float | None, typer.Option(min=0, help="Δτ_E2.")] = None,
    shear_category: Annotated[float | None, typer.Option(min=1, help="Δτ_C.")] = None,
    gamma_mf: Annotated[float, typer.Option(min=0.1, help="γ_Mf, on the resistance.")] = 1.0,
    gamma_ff: Annotated[float, typer.Option(min=0.1, help="γ_Ff, on the ranges.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Check an equivalent range against a category, alone or together with shear."""
    from spanlife import damage

    if (shear_range_mpa is None) != (shear_category is None):
        raise UsageError("give both --shear-range-mpa and --shear-category, or neither")
    with output.settings_checked(
        range_mpa, category, shear_range_mpa, shear_category, gamma_mf, gamma_ff
    ):
        result = {"utilisation": damage.utilisation(range_mpa, category, gamma_mf, gamma_ff)}
    warnings = []
    if shear_range_mpa is not None and shear_category is not None:
        shear = damage.utilisation(shear_range_mpa, shear_category, gamma_mf, gamma_ff)
        result |= {
            "shear_utilisation": shear,
            "interaction": damage.interaction(result["utilisation"], shear),
        }
        warnings.append(unchecked("η_σ³ + η_τ⁵ ≤ 1", "EN 1993-1-9"))
    output.show(result, warnings, as_json)
