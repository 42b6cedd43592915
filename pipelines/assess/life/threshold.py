"""AASHTO's threshold, as one test of a detail's whole spectrum.

The damage of a day or period always has every cycle in it. Only when the whole ledger stands is the
largest range of all sources, days, eras and the forecast held against the threshold. So one late
record that passes it makes every earlier cycle count, and nothing is counted again.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from pipelines.assess.life.eras import Era, History
from pipelines.assess.life.peaks import Peak
from schemas.fleet.detail import Detail
from schemas.other_codes import ThresholdTest
from spanlife.ledger import Ledger, Status, Terms


def new_since(detail: Detail, opened: date, today: date) -> date:
    """Return the day on which its steel was new. No earlier range bears on the threshold."""
    renewals = [
        event.date
        for event in detail.history
        if event.event in ("repair", "replacement") and detail.restarts.get(event.date) == 0
    ]
    return max((day for day in renewals if day <= today), default=opened)


def share_of_threshold(peak: Peak) -> float:
    """Return the factored range over the threshold of its era; zero where there is none."""
    threshold = peak.era.resistance.threshold_mpa
    return peak.factored_mpa / threshold if threshold else 0.0


def judge(
    peaks: Sequence[Peak], history: History, since: date, terms: Terms, ledger: Ledger
) -> ThresholdTest | None:
    """Return the test, or None where no range is known on a curve with a threshold."""
    tested = [peak for peak in peaks if peak.era.resistance.threshold_mpa]
    if not tested:
        return None
    # Rounded, so that the day of a record is named before the forecast that repeats its range.
    worst = max(tested, key=lambda peak: round(share_of_threshold(peak), 12))
    return ThresholdTest(
        threshold_mpa=worst.era.resistance.threshold_mpa or 0.0,
        range_mpa=worst.range_mpa,
        factored_mpa=worst.factored_mpa,
        seen_by=worst.seen_by,
        day=worst.day,
        obstacle=_obstacle(history, since, terms, ledger),
        damage=ledger.damage,
        damage_per_year=ledger.damage_per_year,
        remaining_years=ledger.remaining_years,
    )


def _obstacle(history: History, since: date, terms: Terms, ledger: Ledger) -> str | None:
    """Why the threshold cannot be relied on, whatever the known ranges are."""
    if terms.cracked or any(h.event == "crack" and h.date > since for h in history.log):
        return "a crack was found"
    if terms.prior and terms.prior.damage:
        return "a prior damage is stated, whose ranges are not known"
    if not all(era.resistance.threshold_mpa for era in history.eras[history.index_on(since) :]):
        return "a part of its life was on a curve with no threshold"
    if ledger.unassessed_years or ledger.damage_per_year is None:
        return "the ranges of a part of its life are not known"
    return None


def if_every_cycle_counted(test: ThresholdTest) -> str:
    """Return the damage and life that one range above the threshold would bring, in words."""
    damage, years = f"the damage would be {test.damage:.3g}", test.remaining_years
    if years is None:
        return damage
    return (
        f"{damage} and the life used up"
        if years <= 0
        else f"{damage}, with {years:,.1f} years left"
    )


def without_damage(ledger: Ledger) -> Ledger:
    """Return the ledger of a detail whose threshold holds: the same time, and no damage."""
    return replace(
        ledger,
        past=tuple(replace(stretch, damage=0.0) for stretch in ledger.past),
        days=tuple(replace(entry, damage=0.0) for entry in ledger.days),
        damage=0.0,
        damage_per_year=0.0,
        status=Status.UNLIMITED,
        remaining_years=None,
    )


def spared_stages(
    test: ThresholdTest | None,
    stages: Sequence[tuple[Era, float | None]],
    largest_mpa: Callable[[Era], float],
) -> list[bool]:
    """Return for each stage of a scenario whether a threshold spares it all damage.

    A stage is an era, and the damage that it starts from if an event sets that.
    The stages from one such event to the next are one spectrum, and stand or fall together.
    """
    spared: list[bool] = []
    starts = [index for index, (_, stated) in enumerate(stages) if index and stated is not None]
    for first, end in zip([0, *starts], [*starts, len(stages)], strict=True):
        is_unharmed = stages[first][1] == 0 if first else test is not None and test.holds
        is_within = all(
            era.resistance.threshold_mpa
            and share_of_threshold(Peak(largest_mpa(era), era, era.start, "the scenario")) <= 1
            for era, _ in stages[first:end]
        )
        spared += [is_unharmed and is_within] * (end - first)
    return spared
