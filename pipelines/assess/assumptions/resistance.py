"""The sentences on a detail's curve: its conditions, its limits, and what of it is unchecked."""

from collections.abc import Iterator
from dataclasses import replace

from pipelines.assess.life.case import Case
from pipelines.assess.life.eras import Era
from pipelines.assess.life.peaks import largest_of
from pipelines.assess.life.threshold import if_every_cycle_counted
from schemas.other_codes import ThresholdTest
from spanlife._tables import unchecked
from spanlife.curves import CATEGORY_CYCLES, highest_range_mpa

# Two independent sources confirm the gauge positions and weights of these extrapolations.
_CONFIRMED_HOT_SPOTS = ("surface_linear", "surface_exact", "surface_quadratic")
_CODES = {"en1993-1-9": "EN 1993-1-9", "shear": "EN 1993-1-9", "bs5400": "BS 5400-10"}


def of_resistance(case: Case) -> Iterator[str]:
    """Yield the assumptions that go with the detail's curves and partial factors."""
    settings, eras = case.detail.settings, case.history.eras
    resistance = eras[-1].resistance
    if case.threshold:
        yield _of_threshold(case.threshold)
    elif case.below_fatigue_limit:
        code = f"By {_CODES[resistance.curve]}" if resistance.curve in _CODES else "As a rule"
        yield (
            f"No range has passed the constant-amplitude limit. {code} the life is "
            "unlimited until one does; the figures count the smaller ranges all the same."
        )
    if settings.safety:
        yield (
            f"γ_Mf = {settings.partial_factor:g} is the value that EN 1993-1-9 recommends; a "
            "national annex may differ."
        )
    elif settings.gamma_mf is None and resistance.curve not in ("aashto", "bs5400"):
        yield "gamma_mf is not stated, so it is 1.0: the figures have no margin on the resistance."
    if resistance.curve == "riveted":
        yield "The riveted curve has no cut-off" + (
            "." if resistance.f_kappa else " and no correction for mean stress."
        )
    for era in eras[case.history.index_on(case.terms.first_day) :]:
        yield from era.resistance.conditions()
    yield from _of_validity(case)
    if resistance.stress_relieved:
        yield "Compression counts at 60 %, which is unsafe for a weld that is not stress-relieved."
    if getattr(resistance, "miner", None) == "iiw" and settings.damage_limit > 0.5:
        yield "IIW recommends a damage_limit of 0.5 with its curve."
    if any(era.strength.treated for era in eras):
        yield (
            "The treatment helps the toe alone: check the root and untreated welds as details of "
            "their own."
        )
    yield from _of_edition_2025(case)
    yield from map(unchecked, _unconfirmed(case))


def reason_of_infinite_life(case: Case) -> str | None:
    """Return why the life is unlimited, if that is owed to a threshold."""
    if not (case.threshold and case.threshold.holds):
        return None
    return (
        f"The life is unlimited while no range passes the threshold of "
        f"{case.threshold.threshold_mpa:.3g} MPa. The largest so far is "
        f"{case.threshold.factored_mpa:.3g} MPa."
    )


def _of_threshold(test: ThresholdTest) -> str:
    largest = f"The largest range is {test.factored_mpa:.3g} MPa, by {test.seen_by} on {test.day}."
    threshold = f"the threshold of {test.threshold_mpa:.3g} MPa"
    if test.is_passed:
        return f"{largest} It passes {threshold}, so every cycle counts, however small or early."
    if test.obstacle:
        return f"No known range passes {threshold}, but every cycle counts since {test.obstacle}."
    return (
        f"{largest} It stays within {threshold}, so no cycle counts. Time with no record is taken "
        f"to hold none larger. With one range above it, {if_every_cycle_counted(test)}."
    )


def _of_validity(case: Case) -> Iterator[str]:
    era, largest_mpa = case.history.eras[-1], largest_of(case.ledger_peaks)
    entry, limits = era.resistance.entry, {}
    if entry and entry.fewest_cycles:
        cycles = CATEGORY_CYCLES / entry.fewest_cycles
        limits[f"the category of {entry.name}"] = era.strength.curve.category_mpa * cycles ** (
            1 / 3
        )
    if yield_mpa := case.detail.settings.yield_mpa:
        limits["the curve"] = highest_range_mpa(yield_mpa, era.resistance.IN_SHEAR)
    for subject, valid_mpa in limits.items():
        if largest_mpa > valid_mpa:
            yield (
                f"A range of {largest_mpa:.0f} MPa is beyond the {valid_mpa:.0f} MPa that "
                f"{subject} is valid for."
            )


def _by_edition_2025(era: Era) -> Era | None:
    newer = era.resistance.by_edition_2025()
    if newer is None:
        return None
    curve = newer.shape(era.strength.curve.category_mpa)
    return replace(era, resistance=newer, strength=replace(era.strength, curve=curve))


def _of_edition_2025(case: Case) -> Iterator[str]:
    """Where the 2025 edition would raise the forecast's damage, or else that of the past."""
    lead = "The 2025 edition of EN 1993-1-9 would shorten this life"
    advice = "State edition: 2025 to assess by it."
    present = case.history.eras[-1]
    if case.forecast and (newer := _by_edition_2025(present)):
        rate, higher = (case.forecast.damage_per_year(era) for era in (present, newer))
        if higher > rate * (1 + 1e-9):
            yield f"{lead}: the damage per year would be {higher:.3g} and not {rate:.3g}. {advice}"
            return
    if any(added > 1e-12 for added in _added_in_the_past(case)):
        yield f"{lead}, since it gives the past more damage. {advice}"


def _added_in_the_past(case: Case) -> Iterator[float]:
    """What the 2025 edition adds to each reference period, and to the records, in each era."""
    eras = case.history.eras[case.history.index_on(case.terms.first_day) :]
    for era, newer in zip(eras, map(_by_edition_2025, eras), strict=True):
        if newer is None:
            continue
        spectra = [
            reference.cycles.scaled(era.model_factor)
            for _, reference, then in case.simulated_past()
            if then.start == era.start
        ]
        recorded = [case.earliest, *case.inputs.seen.values()]
        spectra += [days.in_era(era) for days in recorded if days]
        yield from (newer.strength.damage(n) - era.strength.damage(n) for n in spectra)


def _unconfirmed(case: Case) -> Iterator[str]:
    settings = case.detail.settings
    for era in case.history.eras:
        yield from era.resistance.unchecked()
        if (treated := era.strength.treated) and treated.knee != "none":
            yield "the knee of the HFMI curve, on which most of its damage rests"
        if treated and treated.by_factor:
            yield "the factor on HFMI ranges for their stress ratio"
        if treated and era.strength.permanent_mpa != era.permanent_mpa:
            yield "that stress which acts during a treatment may be left out of R"
        if treated and treated.stepped and 750 < (settings.yield_mpa or 0) <= 950:
            yield "IIW's seven classes for this grade"
    if settings.gauge and settings.gauge.hot_spot not in (None, *_CONFIRMED_HOT_SPOTS):
        yield "the gauge positions of the hot-spot extrapolation"
