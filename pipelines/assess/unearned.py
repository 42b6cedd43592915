"""The recorded time that an assessment does not take as covered, day by day."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import phrases
from spanlife.intervals import Intervals
from spanlife.trust.earning import Rule
from spanlife.trust.week import Calendar

_NOTES = {
    Rule.SILENCE: "a silence is improbable for {}",
    Rule.REFUSED_COUNT: "a row of this day is in quarantine",
    Rule.MISSED: "traffic records have passages that the gauge does not show",
    Rule.NO_TRAFFIC: "the gauge shows no traffic, or a small part of the expected stress",
    Rule.FADED: "the gauge reads less than it used to against the traffic records",
    Rule.SLOW: "the logger has too few samples in a passage",
}


def rows(case: Case) -> Iterator[dict[str, object]]:
    """Yield the rows of `unearned_coverage`."""
    calendar = case.coverage.calendar
    for source, earned in case.coverage.earned.items():
        lapses = [lapse for lapse in earned.lapses if lapse.uncovers]
        for rule in dict.fromkeys(lapse.rule for lapse in lapses):
            names: dict[int, dict[str, None]] = defaultdict(dict)
            for lapse in (lapse for lapse in lapses if lapse.rule is rule):
                name = phrases.stream(source, lapse.stream, case.detail.bridge)
                for day in calendar.cut(lapse.time)[0].tolist():
                    names[day][name] = None
            for day, multirange in _by_day(calendar, earned.failed(rule)):
                yield {
                    "source": source,
                    "day": calendar.day(day),
                    "rule": rule,
                    "note": _NOTES[rule].format("; ".join(names[day])),
                    "stretches": multirange,
                }


def _by_day(calendar: Calendar, time: Intervals) -> Iterator[tuple[int, str]]:
    """Each day's part of a time, as the text of a multirange."""
    days, *edges = calendar.cut(time)
    starts, ends = (np.datetime_as_string(us.astype("M8[us]")).tolist() for us in edges)
    for day, parts in groupby(zip(days.tolist(), starts, ends, strict=True), itemgetter(0)):
        yield day, "{" + ",".join(f"[{start}Z,{end}Z)" for _, start, end in parts) + "}"
