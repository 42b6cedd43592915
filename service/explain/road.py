"""Simulated road traffic, and the check by the code."""

from schemas.assessment import CodeCheck, PeriodTraffic
from service.explain.blocks import say
from service.formatting import figure


def simulations(traffic: PeriodTraffic) -> None:
    """Show how a period's spectrum and extremes came from its traffic model."""
    for step in traffic.steps:
        say(f"  {step}")
    for run in traffic.simulations:
        error = (
            "" if run.sampling_error is None else f" ±{run.sampling_error:.2%} on Δσ_E2 at slope 5."
        )
        say(
            f"  {run.days:,} simulated days, {run.trucks:,} trucks, seed {run.seed}: from "
            f"{run.min_mpa:.1f} to {run.max_mpa:.1f} MPa.{error}"
        )
    for extreme in traffic.extremes:
        more = (
            extreme.arrangement or f"95 %: {figure(extreme.low_mpa)} to {figure(extreme.high_mpa)}"
        )
        say(
            f"  Once in {extreme.return_years:,.0f} years, by {extreme.method}: "
            f"{figure(extreme.stress_mpa)} MPa ({more})."
        )


def code_check(check: CodeCheck) -> None:
    """Show the check with FLM3 beside the monitored range."""
    say(f"\nThe check of EN 1993-2 with FLM3, for {check.design_life_years:g} years:")
    if check.lambda2 is not None:
        say(
            f"  Δσ_FLM3 = {figure(check.reference_range_mpa)} MPa; "
            f"{figure(check.lorries_per_year)} lorries a year, of Q_m1 = "
            f"{figure(check.mean_weight_kn)} kN"
        )
    if check.utilisation is not None:
        factors = (check.lambda1, check.lambda2, check.lambda3, check.lambda4)
        cap = f"; λ_max = {check.lambda_max:.3f}" if check.lambda_max else ""
        where = f" ({check.region}, L = {check.length_m:g} m)" if check.length_m else ""
        say(f"  λ₁·λ₂·λ₃·λ₄ = {' · '.join(f'{n:.3f}' for n in factors)}{cap}{where}")
        say(
            f"  Δσ_E2 = {check.lambda_total:.3f} · {figure(check.reference_range_mpa)} = "
            f"{figure(check.equivalent_range_mpa)} MPa, a utilisation of {check.utilisation:.2f}",
            "bold",
        )
    if check.monitored_range_mpa is not None:
        as_lambda = (
            f", as λ₁ = {check.calibrated_lambda1:.2f} would" if check.calibrated_lambda1 else ""
        )
        say(
            f"  Today's damage rate gives Δσ_E2 = {figure(check.monitored_range_mpa)} MPa in that "
            f"time, a utilisation of {check.monitored_utilisation:.2f}{as_lambda}."
        )
    for note in check.notes:
        say(f"  {note}")
