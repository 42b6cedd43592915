"""Warnings on records that were not taken: refused, unassigned, or in conflict with others."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import phrases
from pipelines.assess.warnings.phrases import SOURCES, length
from spanlife.activity import SEVERITY_POWER
from spanlife.confidence import MATERIAL, NOTABLE, Caution, Code
from spanlife.days import to_us
from spanlife.intervals import Intervals
from spanlife.ledger import YEAR_S, Source
from spanlife.plurals import counted
from spanlife.trust.earning import Rule
from spanlife.trust.levels import YEAR_DAYS, differ

MOST_NAMED = 3
# Fewer repeated counts are taken for the corrections that they seem to be.
FEWEST_REPEATS = 3
_WHOLLY_REFUSED = """
    SELECT count(*) FILTER (WHERE quarantined = records AND records > 0) AS files,
           sum(quarantined) FILTER (WHERE quarantined = records) AS refused, sum(records) AS records
    FROM files
    WHERE source_id = %s AND replaced_at IS NULL AND withdrawn_at IS NULL AND copy_of IS NULL
"""


def refused(case: Case) -> Iterator[Caution]:
    """Yield a warning if quarantined vehicles or counts would add notably to the damage."""
    advice = "See spanlife quarantine, and correct the rows or the source's settings."
    if wim := case.coverage.earned.get(Source.WIM):
        seconds = wim.seconds.sum(axis=1) * case.account.window
        if seconds.any() and (added := float(np.average(wim.refused, weights=seconds))) > NOTABLE:
            yield Caution(
                Code.REFUSED_RECORDS,
                f"{counted(case.coverage.refused_vehicles, 'vehicle')} in quarantine would add "
                f"about {added:.0%} to the weighed damage, which is made up for as an estimate. "
                f"{advice}",
                added > MATERIAL,
            )
    if counts := case.coverage.counts:
        recent = counts.records.last_year
        lost = counts.failed(Rule.REFUSED_COUNT).shared_with(recent)
        if lost.seconds > NOTABLE * recent.seconds:
            yield Caution(
                Code.REFUSED_RECORDS,
                f"Counts are not used for {length(lost.seconds)} out of {length(recent.seconds)}, "
                f"since a row of each day is in quarantine. {advice}",
                lost.without(case.account.hours.time).seconds > MATERIAL * recent.seconds,
            )


def refused_files(case: Case) -> Iterator[Caution]:
    """Yield a warning if whole files are in quarantine, as a wrong unit causes.

    Such files leave no covered time that would show the loss.
    """
    for kind, source in case.detail.sources.items():
        has_periods = kind == "truck_counts" and case.trucks and case.trucks.spans
        if (kind in case.coverage.earned or has_periods) and not (
            kind == "wim" and case.coverage.refused_vehicles
        ):
            continue
        [row] = case.db.execute(_WHOLLY_REFUSED, [source.id]).fetchall()
        if row.files and row.refused > MATERIAL * float(row.records):
            yield Caution(
                Code.REFUSED_RECORDS,
                f"Every row of {counted(row.files, 'file')} of source {source.settings.id} is in "
                f"quarantine, {row.refused:,} of its {row.records:,} rows. A wrong unit does "
                "that. See spanlife quarantine, and correct the source's settings.",
                True,
            )


def unassigned(case: Case) -> Iterator[Caution]:
    """Yield a warning for each source with records that no lane or track takes."""
    bridge, way = case.detail.bridge, phrases.way(case.detail.bridge)
    directions = {lane.direction for lane in bridge.ways.values()}
    for source, earned in case.coverage.earned.items():
        days = earned.records.days
        year_before = max(days) - YEAR_DAYS
        totals: dict[int, Counter[tuple[str, str]]] = {}
        for day, activity in days.items():
            for direction, lane, number in activity.unassigned if activity else ():
                if number and day > year_before and not bridge.ignores(direction, lane):
                    totals.setdefault(day, Counter())[direction, lane] += round(number)
        if not totals:
            continue
        labels = sum(totals.values(), Counter())
        taken = sum(s.arrivals.events[min(totals) :].sum() for s in earned.records.streams.values())
        # A direction that no lane has is most likely the other carriageway.
        beside = sum(
            n for (direction, _), n in labels.items() if {None, direction} & directions or not taken
        )
        listed = "; ".join(
            f"{n:,.0f} on {phrases.lane(*key, way) or f'no {way}'}"
            for key, n in labels.most_common(8)
        )
        yield Caution(
            Code.UNASSIGNED_RECORDS,
            f"No {way} of the bridge takes {counted(labels.total(), 'record')} of "
            f"{SOURCES[source]} ({listed}), against {taken:,.0f} that load the detail in that "
            f"time. Add them under {way}s, or under ignore_{way}s if they do not cross the bridge.",
            beside > NOTABLE * taken,
        )


def conflicts(case: Case) -> Iterator[Caution]:
    """Yield a warning on files that contradict earlier ones. It names the largest conflicts."""
    if not case.conflicts:
        return
    ranked = sorted(case.conflicts, key=lambda conflict: -conflict.records)
    sentences = [
        f"{counted(conflict.records, 'record')} of {conflict.path} contradict "
        f"{conflict.other_path or 'an earlier file'}"
        + (
            "."
            if conflict.ratio is None
            else f", at {conflict.ratio:.2f} times its loads or stresses."
        )
        for conflict in ranked[:MOST_NAMED]
    ]
    if len(ranked) > MOST_NAMED:
        sentences.append(f"There are {len(ranked):,} such conflicts in all.")
    disputed = Intervals.union(
        Intervals.between(to_us(conflict.since), to_us(conflict.until) + 1)
        for conflict in ranked
        if conflict.since
        and conflict.until
        and (conflict.ratio is None or differ(conflict.ratio**SEVERITY_POWER, 1, 1 + MATERIAL))
    )
    recorded = case.account.hours.time
    yield Caution(
        Code.CONFLICTING_DELIVERY,
        f"{' '.join(sentences)} The earlier records are used. Take the wrong file out with "
        "spanlife withdraw.",
        disputed.shared_with(recorded).seconds > NOTABLE * min(recorded.seconds, YEAR_S),
    )


def repeated_counts(case: Case) -> Iterator[Caution]:
    """Yield a warning for each type whose counts a file keeps replacing.

    Such a file has more likely lost a column, such as the operator.
    """
    kind = phrases.kind_of_type(case.detail.bridge)
    for counts in case.overruled_counts:
        if counts.rows >= FEWEST_REPEATS and counts.trains > NOTABLE * counts.standing_trains:
            yield Caution(
                Code.CONFLICTING_DELIVERY,
                f"{counts.rows:,} counts of {kind} '{counts.train}', with {counts.trains:,.0f} "
                f"passages, are replaced by later lines of their own file, as in {counts.path}. "
                "If they should add up, deliver a column that tells them apart, such as the "
                "operator.",
                counts.trains > MATERIAL * counts.standing_trains,
            )
