"""The curve and the factors of each era."""

from collections.abc import Sequence

from schemas.assessment import Basis, EraBasis, Workings
from service.explain import aashto as of_aashto
from service.explain.blocks import say
from spanlife import aashto, bs5400, curves
from spanlife.curves import Branch


def resistance(basis: Basis, workings: Workings) -> None:
    """Write the partial factors, the events, and the curve of each era."""
    say("\n3. Resistance", "bold")
    safety = basis.detail.get("safety")
    why = f" ({safety['method']}, {safety['consequence']} consequence)" if safety else ""
    say(f"Δσ is the range times γ_Ff · γ_Mf = {basis.gamma_ff:g} · {basis.gamma_mf:g}{why}.")
    for happening in workings.log:
        note = f" ({happening.note})" if happening.note else ""
        say(f"{happening.date}: {happening.words}{note}")
    for era in basis.eras:
        if len(basis.eras) > 1:
            say(f"\nFrom {era.since}:")
        _curve(era)
        if era.treated:
            _treated(era)
    if workings.threshold:
        of_aashto.threshold(workings.threshold)


def _curve(era: EraBasis) -> None:
    stated = era.resistance
    name = f" for {stated['detail']}" if "detail" in stated else ""
    if "class" in stated:
        name = f", class {stated['class']}"
    rule = (
        f", Miner's rule {stated['miner']}" if stated.get("miner", "eurocode") != "eurocode" else ""
    )
    say(
        f"Curve {stated['curve']}{name}, category {era.category_mpa:g} in {era.concept} "
        f"stress{rule}."
    )
    _of_code(era)
    if era.origin:
        say(f"From {era.origin}.")
    if era.thickness_factor != 1:
        say(
            f"Times k_s = {era.thickness_factor:.4f} for a thickness of "
            f"{stated['thickness_mm']:g} mm."
        )
    if "f_kappa" in stated:
        factor = era.curve[0].range_mpa / era.category_mpa / era.thickness_factor
        say(
            f"Times f(κ) = {factor:.4g}"
            + ("." if era.kappa is None else f" at κ = {era.kappa:.3f}.")
        )
    if era.stress_factor != 1:
        say(f"Modelled stresses are multiplied by {era.stress_factor:.4g} for the strengthening.")
    if stated["stress_relieved"]:
        say(f"With a permanent stress of {era.permanent_mpa:g} MPa, compression counts at 60 %.")
    _branches(era.curve, "")


def _of_code(era: EraBasis) -> None:
    """How a class or an edition gives the curve."""
    stated = era.resistance
    if stated["curve"] == "aashto":
        american = aashto.classes()[stated["class"]]
        slope, in_ksi = american.slope, american.constant / aashto.KSI_MPA**american.slope
        say(
            f"N = A / Δσ^{slope:g} with A = {in_ksi / 1e8:g}·10⁸ ksi^{slope:g} = "
            f"{american.constant:.5g} MPa^{slope:g}. The threshold (ΔF)_TH is "
            f"{american.threshold_mpa / aashto.KSI_MPA:g} ksi = {american.threshold_mpa:.4g} MPa."
        )
    elif stated["curve"] == "bs5400":
        british = bs5400.classes()[stated["class"]]
        say(
            f"log₁₀ K₂ = {british.log10_k0} − {bs5400.DESIGN_DEVIATIONS:g} · {british.log10_sd}, "
            f"so N = {british.design_constant:.4g} / Δσ^{british.slope:g} up to 10⁷ cycles. Below "
            f"σ₀ the slope is {british.slope + 2:g}, with no cut-off."
        )
    elif stated["curve"] == "en1993-1-9" and stated.get("edition") == 2025:
        figure = stated.get("figure") or curves.welded_figure_2025(era.category_mpa)
        knee = curves.FIGURES_2025[figure][1]
        say(f"By the 2025 edition, Figure {figure}, the knee lies at {knee:,.0f} cycles.")


def _treated(era: EraBasis) -> None:
    treated = era.treated or {}
    word = "up to" if treated["stepped"] else "at"
    points = zip(treated["categories"], treated["ratios"], strict=True)
    say("HFMI category C: " + ", ".join(f"{c:.4g} {word} R = {r:g}" for c, r in points) + ".")
    say(f"Each cycle's R is from its own mean and {era.permanent_mpa:g} MPa of permanent stress.")
    if treated["by_factor"]:
        say("C is that at R = 0.1, and Δσ is also multiplied by max(1, 0.5 R² + 0.95 R + 0.9).")
    else:
        say("Above the last R there is no credit.")
    say("A cycle gets the larger of the N above and:")
    _branches(era.treated_curve, " C")
    lowest = "" if treated["lowest_mpa"] is None else f" and above {treated['lowest_mpa']:.4g}"
    say(
        f"The credit lasts while stress stays below {treated['highest_mpa']:.4g}{lowest} MPa, "
        f"and a day's range below {treated['highest_range_mpa']:.4g} MPa."
    )


def _branches(curve: Sequence[Branch], unit: str) -> None:
    for branch in curve:
        through = f"{branch.range_mpa:.4g}{unit}".replace("1 C", "C", branch.range_mpa == 1)
        reach = f" from {branch.lowest_mpa:.4g}{unit or ' MPa'} up" if branch.lowest_mpa else ""
        say(f"  N = {branch.cycles:,.0f} · ({through} / Δσ)^{branch.slope:g}{reach}")
    if curve[-1].lowest_mpa:
        say("  and no damage below.")
