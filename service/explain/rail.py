"""A railway detail by its codes."""

from schemas.assessment import CodeCheck
from service.explain.blocks import say, show_table
from service.formatting import figure, years

_NAMES = {
    "lm71": "EN 1993-2",
    "onr_1": "ONR 24008, format 1",
    "onr_1_own_trains": "the same, λ₁ of its own trains",
    "onr_2": "ONR 24008, format 2",
}


def code_checks(checks: list[CodeCheck], remaining_years: float | None) -> None:
    """Explain the checks with LM71, beside the monitored remaining life."""
    first = checks[0]
    say("\nThe checks with LM71, beside the monitored result:")
    for action in first.actions:
        say(
            f"  Δσ_71 = {figure(action['range_71_mpa'])} MPa, Φ₂ = {action['phi2']:.3f}, "
            f"λ₁ = {action['lambda1']:.3f}, λ₄ = {action['lambda4']:.3f}"
        )
    if first.actions:
        say(
            f"  {figure(first.million_tonnes_per_year)} Mt a year give λ₂ = {first.lambda2:.3f}, "
            f"and {first.design_life_years:g} years λ₃ = {first.lambda3:.3f}; λ ≤ "
            f"{first.lambda_max:g}."
        )
        rows = [
            [
                _NAMES[check.method],
                *map(
                    figure,
                    (
                        check.lambda1,
                        check.equivalent_range_mpa,
                        check.utilisation,
                        check.damage_100_years,
                    ),
                ),
                years(check.code_remaining_years),
            ]
            for check in checks
        ]
        monitored = map(
            figure, (None, first.monitored_range_mpa, first.monitored_utilisation, None)
        )
        headings = ["Method", "λ₁", "Δσ_E2, MPa", "Utilisation", "D₁₀₀", "Years left"]
        show_table(
            headings,
            [*rows, ["monitored", *monitored, years(remaining_years)]],
            numeric=range(1, 6),
        )
    for note in dict.fromkeys(note for check in checks for note in check.notes):
        say(f"  {note}")
