"""Stores the recorded time that an assessment does not take as covered, day by day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import phrases
from pipelines.count.storage import multirange
from spanlife.coverage import Stretches
from spanlife.trust.earning import Rule

_NOTES = {
    Rule.SILENCE: "a silence is improbable for {}",
    Rule.REFUSED_COUNT: "a row of this day is in quarantine",
    Rule.MISSED: "traffic records have passages that the gauge does not show",
    Rule.NO_TRAFFIC: "the gauge shows no traffic, or a small part of the expected stress",
    Rule.FADED: "the gauge reads less than it used to against the traffic records",
    Rule.SLOW: "the logger has too few samples in a passage",
}
# Only the days that differ are written.
_KEEP = """
    WITH wanted AS (
        SELECT * FROM unnest(%(sources)s::text[], %(days)s::date[], %(rules)s::text[],
                             %(notes)s::text[], %(stretches)s::tstzmultirange[])
            AS w (source, day, rule, note, stretches)
    ), gone AS (
        DELETE FROM unearned_coverage WHERE detail_id = %(detail)s
          AND (source, day, rule) NOT IN (SELECT source, day, rule FROM wanted)
    )
    INSERT INTO unearned_coverage AS u (detail_id, source, day, rule, note, stretches)
    SELECT %(detail)s, * FROM (
        TABLE wanted EXCEPT
        SELECT source, day, rule, note, stretches FROM unearned_coverage
        WHERE detail_id = %(detail)s
    ) AS changed
    ON CONFLICT (detail_id, source, day, rule) DO UPDATE
    SET (note, stretches) = (excluded.note, excluded.stretches)
"""


def keep(case: Case) -> None:
    rows, names = [*_rows(case)], ("sources", "days", "rules", "notes", "stretches")
    columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    case.db.execute(_KEEP, {"detail": case.detail.id, **columns})


def _rows(case: Case) -> Iterator[tuple[str, date, str, str, object]]:
    calendar = case.coverage.calendar
    for source, earned in case.coverage.earned.items():
        parts: dict[tuple[int, Rule], dict[str, Stretches]] = defaultdict(dict)
        for lapse in (lapse for lapse in earned.lapses if lapse.uncovers):
            name = phrases.stream(source, lapse.stream, case.detail.bridge)
            for day in np.flatnonzero(calendar.seconds(lapse.time).any(axis=1)).tolist():
                parts[day, lapse.rule][name] = lapse.time.within(
                    *calendar.midnights_us[day : day + 2]
                )
        for (day, rule), times in parts.items():
            note, time = _NOTES[rule].format("; ".join(times)), Stretches.union(times.values())
            yield source.value, calendar.day(day), rule.value, note, multirange(time)
