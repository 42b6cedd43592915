"""AASHTO's threshold test, the check by LRFD, and the life by the Manual for Bridge Evaluation."""

from collections.abc import Sequence

from schemas.assessment import Basis, CodeCheck
from schemas.other_codes import MbeSteps, ThresholdTest
from service.explain.blocks import say
from service.formatting import figure, years

METHODS = ("aashto_lrfd", "mbe")


def threshold(test: ThresholdTest) -> None:
    """Write the test of the whole spectrum, and what follows from it."""
    say("\nThe threshold tests the whole spectrum: all sources, days and eras, and the forecast.")
    factored = "" if test.factored_mpa == test.range_mpa else f", factored {test.factored_mpa:.4g}"
    say(f"  Largest range: {test.range_mpa:.4g} MPa{factored}, by {test.seen_by} on {test.day}.")
    comparison = f"  {test.factored_mpa:.4g} {'>' if test.is_passed else '≤'} (ΔF)_TH"
    comparison += f" = {test.threshold_mpa:.4g} MPa"
    if test.is_passed:
        say(f"{comparison}, so every cycle counts.", "bold")
    elif test.obstacle:
        say(f"{comparison}, but every cycle counts since {test.obstacle}.", "bold")
    else:
        say(f"{comparison}, so no cycle counts, and the ledger has no damage.", "bold")
        say(
            "  The tables of cycles show the damage with every cycle counted: "
            f"{figure(test.damage)} so far and {figure(test.damage_per_year)} a year, which would "
            f"leave {years(test.remaining_years)} years."
        )


def code_checks(checks: Sequence[CodeCheck], basis: Basis, remaining_years: float | None) -> None:
    """Write the steps of the two checks, and the monitored life beside them."""
    lrfd, life = (next(check for check in checks if check.method == name) for name in METHODS)
    say(f"\nThe check of AASHTO LRFD with the fatigue truck, for {lrfd.design_life_years:g} years:")
    if life.mbe:
        _range(life.mbe, basis.gamma_mf * basis.gamma_ff)
    for note in lrfd.notes:
        say(f"  {note}")
    if lrfd.utilisation is not None:
        say(f"  That is a utilisation of {lrfd.utilisation:.3f}.", "bold")
    say("\nThe life by the Manual for Bridge Evaluation (MBE):")
    if life.mbe:
        _effective_range(life.mbe)
        if not life.mbe.infinite_life:
            _finite_life(life.mbe, life.code_remaining_years)
        if remaining_years is not None:
            say(f"  The monitored life is {years(remaining_years)} years.")
    for note in life.notes:
        say(f"  {note}")


def _range(steps: MbeSteps, partial_factors: float) -> None:
    factors = "" if partial_factors == 1 else f" · {partial_factors:.4g} (γ_Ff · γ_Mf)"
    if steps.truck_range_mpa is None:
        say(f"  Δf = the stated range{factors} = {steps.range_mpa:.4g} MPa")
    else:
        say(
            f"  Δf = 0.80 · {steps.dynamic_factor:.4g} · {steps.truck_range_mpa:.4g} MPa of the "
            f"static truck{factors} = {steps.range_mpa:.4g} MPa"
        )


def _effective_range(steps: MbeSteps) -> None:
    say(
        f"  R_p = 0.988 + 6.87e-5 · {steps.span_m:g} m / 0.3048 + 4.01e-6 · {steps.adtt:,.0f} + "
        f"0.0107 / {steps.lanes} = {steps.multiple_presence_factor:.5f}"
    )
    say(
        f"  Δf_eff = R_s · R_p · Δf = {steps.stress_factor:g} · "
        f"{steps.multiple_presence_factor:.5f} · {steps.range_mpa:.4g} = "
        f"{steps.effective_range_mpa:.4g} MPa"
    )
    say(
        f"  1.75/0.80 · Δf_eff = {steps.max_range_mpa:.4g} {'≤' if steps.infinite_life else '>'} "
        f"(ΔF)_TH = {steps.threshold_mpa:.4g} MPa"
    )


def _finite_life(steps: MbeSteps, life: float | None) -> None:
    say(
        f"  N_av = R_R · A / Δf_eff³ = {steps.resistance_factor:g} · {steps.constant_mpa3:.5g} / "
        f"{steps.effective_range_mpa:.4g}³ = {steps.available_cycles:,.0f} cycles"
    )
    say(f"  N_1 = {steps.cycles_used:,.0f} cycles are used, {steps.cycles_used_from}")
    steady = (steps.available_cycles - steps.cycles_used) / (
        365 * steps.cycles_per_truck * steps.adtt
    )
    say(
        f"  Y_0 = (N_av − N_1) / (365 · {steps.cycles_per_truck:g} · {steps.adtt:,.0f}) = "
        f"{steady:,.2f} years at the present traffic"
    )
    if life is None:
        return
    growth, capped = steps.growth_percent / 100, steps.years_to_adtt_limit
    formula = "Y_0"
    if capped is not None and life > capped and steps.adtt_limit:
        say(
            f"  Growth of {growth:.2%} reaches {steps.adtt_limit:,.0f} trucks after {capped:.2f} "
            "years"
        )
        rise = f"{steps.adtt_limit / steps.adtt:.5g}"
        formula = (
            f"Y_0 / {rise} − ({rise} − 1) · {1 + growth:g} / ({growth:g} · {rise}) + {capped:.2f}"
        )
    elif growth and steady > 0:
        formula = f"ln({growth:g} / {1 + growth:g} · Y_0 + 1) / ln({1 + growth:g})"
    say(f"  Y_rem = {formula} = {years(life)} years", "bold")
