"""What a detail's assessment means and what to do next, in sentences for pages and reports.

A `status` is a row of `results.detail_status`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from service.dashboard import groups, labels
from service.explain import confidence
from service.formatting import figure, life

# What the damage can rest on, from the firmest down, with the ledger sources of each.
_GROUNDS = (
    ("measured", "Measured", ("strain", "wim")),
    ("counted", "Counted", ("train_counts", "truck_counts")),
    ("inferred", "Inferred from records", ("estimated", "extrapolated")),
    ("assumed", "Assumed", ("reference", "prior")),
)
_ORIGINS = {
    "strain": "the gauge",
    "wim": "weighed vehicles",
    "train_counts": "counted trains",
    "truck_counts": "counted trucks",
    "estimated": "estimates for outages",
    "extrapolated": "the earliest records, carried back into the past",
    "reference": "simulated reference traffic",
    "prior": "the stated prior damage",
}
_HEADLINES = {
    "used up": "The calculated life is used up",
    "unlimited": "The calculated life is unlimited",
    "insufficient data": "Too little data to calculate a life",
    "not assessed": "Not assessed yet",
}


def headline(status: Any) -> str:
    """Return the one life that leads, such as "About 65 years left"."""
    if status.status == "limited":
        return f"{life(status.remaining_years).capitalize()} left"
    return _HEADLINES[status.status]


def verdict(status: Any) -> str:
    """Return what stands behind the headline, and whether it is in doubt."""
    is_doubtful = status.confidence == "doubtful"
    if status.status == "not assessed":
        return "No run has assessed this detail, so nothing is known of its life."
    if status.status == "unlimited" and is_doubtful:
        return f"{status.reason} This result is doubtful, so do not take the detail as safe."
    if status.status != "limited":
        return str(status.reason)
    basis = "simulated reference traffic, not from records"
    if status.rate_basis == "records":
        basis = f"{figure(status.recorded_days, 3)} days of records"
    at_least = "At least " if status.unassessed_years else ""
    used = labels.percent(status.damage / status.damage_limit)
    sentence = (
        f"{at_least}{used} of the fatigue life is used. Each year adds "
        f"{figure(100 * status.damage_per_year / status.damage_limit, 2)} %, a rate from {basis}."
    )
    sentences = [sentence[0].upper() + sentence[1:]]
    # Without growth, the rate would use up exactly what is left.
    steady = status.damage_per_year * status.remaining_years / (status.damage_limit - status.damage)
    if abs(steady - 1) > 0.01:
        sentences.append(f"The forecast lets that rate {'grow' if steady < 1 else 'fall'}.")
    if is_doubtful:
        sentences.append("This figure is doubtful.")
    return " ".join(sentences)


def next_step(status: Any, warnings: Sequence[Any], planned: Any | None) -> str:
    """Return what to do next. `planned` is the detail's row of `results.inspection_plan`."""
    if status.status == "not assessed":
        return "Start a run, or see under Operations why the last one failed."
    steps = []
    if status.problem:
        steps.append("Remove what stopped the latest run, since these figures are out of date.")
    if doubts := [row.code for row in warnings if confidence.effect(row) == "casts doubt"]:
        names = labels.listed(doubts)
        steps.append(
            f"Resolve the {'warnings' if doubts[1:] else 'warning'} {names} now, before you rely "
            "on this result."
        )
    if status.status == "insufficient data":
        steps.append("Add records, or an influence line and a reference period.")
    if planned:
        how = f"it for cracks {labels.when(planned)} ({labels.method(planned.method)})."
        if planned.due_on <= status.as_of:
            steps.insert(0, f"Inspect {how}")
        else:
            steps.append(f"If the result then stands, inspect {how}" if steps else f"Inspect {how}")
    elif groups.of_life(status) in ("used-up", "under-10", "under-30"):
        steps.append("Plan an inspection for cracks; the next run gives it a date.")
    if status.status == "used up":
        steps.append("Enter each finding and repair in the detail's history.")
    if not steps and status.status == "unlimited":
        return "Keep to the usual inspections, and check that its gauge or influence line is right."
    return " ".join(steps) or "Keep to the usual inspections. Fatigue calls for no other."


def why_lives_differ(status: Any, settings: Any) -> str:
    """Return why the probabilistic life is not the leading one, or "" if there is none.

    `settings` is the detail's row of `results.details`.
    """
    if status.failure_probability is None:
        return ""
    factor = settings.gamma_mf * settings.gamma_ff
    margin = "no partial factor" if factor == 1 else f"a partial factor of {factor:.3g} on stress"
    sentence = (
        f"The two differ because the leading life is a design check, on the design S-N curve with "
        f"{margin}, while the probabilistic life has no factor and lets strength, stress and "
        "traffic scatter."
    )
    leading, fifth = status.remaining_years, status.life_5_years
    if fifth is not None and fifth < (float("inf") if leading is None else leading):
        return f"{sentence} Here the scatter outweighs that margin, so the 5 % life is the shorter."
    return f"{sentence} The margin acts on all the years since the opening, so the gap can be wide."


@dataclass(frozen=True)
class Ground:
    """One kind of evidence, and the `share` of the damage that rests on it."""

    name: str
    label: str
    share: float


@dataclass(frozen=True)
class Support:
    """How much of the damage is `measured`, by a gauge or a scale, and what the rest rests on."""

    measured: float
    parts: list[Ground]
    sentence: str


def support(status: Any, by_source: Sequence[Any]) -> Support | None:
    """Return what the damage rests on, from rows of `damage_by_source`; None with no damage."""
    total = sum(row.damage for row in by_source)
    if not total:
        return None
    shares = {row.source: row.damage / total for row in by_source if row.damage}
    parts = [
        Ground(name, label, sum(shares.get(source, 0.0) for source in sources))
        for name, label, sources in _GROUNDS
    ]
    measured, largest = parts[0].share, max(shares, key=shares.__getitem__)
    amount = labels.percent(measured).capitalize() if measured else "None"
    whole = "the known damage" if status.unassessed_years else "the damage so far"
    sentences = [
        f"{amount} of {whole} rests on measurement, by a gauge or by weighing.",
        f"The largest part, {labels.percent(shares[largest])}, comes from {_ORIGINS[largest]}.",
    ]
    if status.calibration_factor:
        sentences.append(
            f"A gauge has calibrated the modelled stresses, by {status.calibration_factor:.2f}."
        )
    if status.unassessed_years:
        sentences.append(f"It leaves out {status.unassessed_years:.3g} years of unknown damage.")
    return Support(measured, [part for part in parts if part.share], " ".join(sentences))
