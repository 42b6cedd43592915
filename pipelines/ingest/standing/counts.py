"""Which counts stand. A later count for a period, place and type corrects the earlier.

Rows add up where a column that is not read tells them apart: any such column within a file, and
across files only one that names something, such as the operator.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby
from typing import Any

import numpy as np

from pipelines.ingest.standing import corrections, tallies
from pipelines.ingest.standing.delivery import Delivery, Interval
from pipelines.ingest.standing.keeper import Review, inner, instants
from pipelines.postgres.database import Connection
from spanlife._arrays import Ints
from spanlife.days import DAY_US, SECOND_US, to_us
from spanlife.intervals import Intervals

_ROWS = """
    SELECT c.*, coalesce(passed_at, day::timestamptz) AS at, f.path, f.replaced_at,
           f.withdrawn_at IS NOT NULL AS withdrawn, f.copy_of IS NOT NULL AS is_copy
    FROM train_counts c JOIN files f ON f.id = c.file_id
    WHERE c.source_id = %(source)s AND day >= %(since)s::date AND day < %(until)s::date
"""
_OF_FILE = f"{_ROWS} AND file_id = %(file)s"
# Most rows stand and have no rival, so they need not be fetched.
_CONTESTED = f"""
    SELECT * FROM (
        SELECT *, min(file_id) OVER () <> max(file_id) OVER () AS of_several_files,
               count(*) OVER (PARTITION BY at, days, section, track, direction, train) AS rivals
        FROM ({_ROWS} AND section = ANY(%(sections)s)) AS of_sections
    ) AS counted
    WHERE rivals > 1 OR fate <> 'standing' OR withdrawn OR is_copy OR replaced_at IS NOT NULL
       OR passed_at IS NOT NULL AND of_several_files
    ORDER BY file_id, line, place
"""
_REFUSED = "SELECT section, at, days, CASE WHEN days IS NULL THEN at END AS passed_at FROM refusals"
_SET_FATES = """
    UPDATE train_counts c SET fate = new.fate
    FROM unnest(%b::bigint[], %b::bigint[], %b::int[], %b::text[])
        AS new (file_id, line, place, fate)
    WHERE (c.source_id, c.file_id, c.line, c.place)
        = (%s, new.file_id, new.line, new.place)
"""


class CountKeeper:
    slot_us = 1

    def __init__(self, db: Connection, source_id: int) -> None:
        self._db, self._id = db, source_id
        # A review takes in the rows of all files, so it holds for the others of that time too.
        self._reviewed: dict[str, Intervals] = defaultdict(Intervals.none)

    def may_share(self, one: Delivery, other: Delivery) -> bool:
        """Return False: a review of counts takes in the rows of all files at once."""
        return False

    def times(self, delivery: Delivery) -> dict[str, Intervals]:
        """Return the instants at which a delivery has counts, by series."""
        refused = self._db.execute(f"{_REFUSED} WHERE file_id = %s", [delivery.id]).fetchall()
        times_us = defaultdict(list)
        for row in (*self._rows(delivery, delivery.extent), *refused):
            times_us[_series(row)].append(to_us(row.at))
        return {series: instants(np.array(of_series)) for series, of_series in times_us.items()}

    def is_version(self, earlier: Delivery, later: Delivery) -> bool:
        """Return whether the later delivery counts some of the same trains as the earlier."""
        before, after = (
            {frozenset(row.labels.items()) for row in self._rows(delivery, delivery.extent)}
            for delivery in (earlier, later)
        )
        return not before or any(_agree(dict(a), dict(b)) for a in before for b in after)

    def differences(
        self, earlier: Delivery, later: Delivery, channel: str, interval: Interval
    ) -> Ints:
        """Return the times of the rows that the later delivery lacks.

        Other values are no difference, since any later count corrects an earlier one.
        """
        stated = _grouped(self._rows(later, interval, channel))
        lacking = [
            to_us(rows[0].at)
            for key, rows in _grouped(self._rows(earlier, interval, channel)).items()
            if len({row.unread for row in rows}) > len({row.unread for row in stated[key]})
            or not all(any(_agree(a.labels, b.labels) for b in stated[key]) for a in rows)
        ]
        return inner(np.array(lacking, np.int64), earlier, later)

    def review(self, review: Review) -> Interval | None:
        """Decide the fate of each count under review, and return the days that changed."""
        days = review.interval.widened(SECOND_US).in_whole(DAY_US)
        wanted = Intervals.between(*days)
        delivered = {series.rpartition("/")[0] for series in review.delivery.streams}
        sections = [name for name in delivered if wanted.without(self._reviewed[name]).seconds]
        if not sections:
            return None
        for section in sections:
            self._reviewed[section] = Intervals.union([self._reviewed[section], wanted])
        # With the days beside them, where a rounded passage may have its partner.
        key = {"source": self._id, "sections": sections, **days.widened(DAY_US).bounds}
        rows = [
            row
            for row in self._db.execute(_CONTESTED, key)
            if not (row.fate == "duplicate" and row.file_id in review.dormant)
        ]
        dropping = corrections.of_files(self._db, [*{row.file_id for row in rows}])
        fates: dict[tuple[int, int, int], str] = {}
        for same in _same_trains(rows):
            fates |= _History(dropping).fates(same)
        changed = [
            (row, fate)
            for row in rows
            if (fate := fates[_origin(row)]) != row.fate and days.start <= to_us(row.at) < days.end
        ]
        return self._store(changed) if changed else None

    def _rows(self, delivery: Delivery, interval: Interval, series: str | None = None) -> list[Any]:
        key = {"source": self._id, "file": delivery.id, **interval.in_whole(DAY_US).bounds}
        return [row for row in self._db.execute(_OF_FILE, key) if series in (None, _series(row))]

    def _store(self, changed: list[tuple[Any, str]]) -> Interval:
        columns = zip(*((*_origin(row), fate) for row, fate in changed), strict=True)
        self._db.execute(_SET_FATES, [*map(list, columns), self._id])
        duplicates: Counter[int] = Counter()
        for row, fate in changed:
            duplicates[row.file_id] += (fate == "duplicate") - (row.fate == "duplicate")
        for file_id, added in duplicates.items():
            tallies.adjust(self._db, file_id, added)
        return Interval.of(np.array([to_us(row.at) for row, _ in changed])).in_whole(DAY_US)


@dataclass
class _History:
    """The rows for one period, place and train, taken in the order of their files."""

    dropping: dict[int, list[corrections.Correction]]
    _fates: dict[tuple[int, int, int], str] = field(default_factory=dict)
    _standing: list[Any] = field(default_factory=list)
    _stated: list[list[Any]] = field(default_factory=list)

    def fates(self, rows: list[Any]) -> dict[tuple[int, int, int], str]:
        for file_id, of_file in groupby(rows, lambda row: row.file_id):
            file_rows = list(of_file)
            if file_rows[0].withdrawn or file_rows[0].is_copy:
                self._mark(file_rows, "withdrawn" if file_rows[0].withdrawn else "duplicate")
                continue
            self._drop_up_to(file_id)
            by_labels = defaultdict(list)
            for row in self._last_of_each(file_rows):
                by_labels[frozenset(row.labels.items())].append(row)
            for counts in by_labels.values():
                self._enter(counts, len(by_labels) > 1)
        self._drop_up_to(None)
        return self._fates

    def _last_of_each(self, rows: list[Any]) -> list[Any]:
        """Within a file, a later line corrects one that nothing tells it apart from."""
        last: dict[str, Any] = {}
        for row in rows:
            earlier = last.get(row.unread)
            if earlier and _values([earlier]) == _values([row]):
                self._mark([row], "duplicate")
                continue
            if earlier:
                self._mark([earlier], "superseded")
                self._stated.append([earlier])
            last[row.unread] = row
        return [*last.values()]

    def _enter(self, counts: list[Any], is_one_of_several: bool) -> None:
        first = counts[0]
        rivals = [
            row
            for row in self._standing
            if row.file_id != first.file_id and _agree(row.labels, first.labels)
        ]
        unread = {row.unread for row in counts}
        if unread < {row.unread for row in rivals}:
            # A download may have only some of the rows that add up.
            rivals = [row for row in rivals if row.unread in unread]
        # An old download must not undo a correction, but a file may take back its own.
        is_old = not any(row.path == first.path for row in rivals) and any(
            _values(stated) == _values(counts)
            and stated[0].file_id != first.file_id
            and _agree(stated[0].labels, first.labels)
            for stated in self._stated
        )
        # Rows by operator take the place of a total, even where one of them equals it.
        splits = is_one_of_several and any(
            row.labels.keys() < first.labels.keys() for row in rivals
        )
        repeats = _values(rivals) == _values(counts) or is_old
        if rivals and repeats and not splits:
            self._mark(counts, "duplicate")
            return
        self._supersede(rivals)
        self._mark(counts, "standing")
        self._standing += counts
        self._stated.append(counts)

    def _drop_up_to(self, file_id: int | None) -> None:
        """Take out the rows that later content under their name has dropped by then."""
        self._supersede(
            [
                row
                for row in self._standing
                if any(
                    later.file_id <= (file_id or later.file_id)
                    and later.channel == _series(row)
                    and later.changed.contains(np.array([to_us(row.at)]))[0]
                    for later in self.dropping.get(row.file_id, ())
                )
            ]
        )

    def _supersede(self, rows: list[Any]) -> None:
        self._mark(rows, "superseded")
        self._standing = [row for row in self._standing if row not in rows]

    def _mark(self, rows: list[Any], fate: str) -> None:
        self._fates |= {_origin(row): fate for row in rows}


def _origin(row: Any) -> tuple[int, int, int]:
    return row.file_id, row.line, row.place


def _place(row: Any) -> tuple[Any, ...]:
    return row.days, row.passed_at is None, row.section, row.track, row.direction, row.train


def series_name(section: str, days: int | None) -> str:
    """Return the name of the series of counts with this section and length of period.

    New content drops only rows of the series that it has. A passage has no `days`.
    """
    longest = {"day": 1, "week": 27, "month": 31, "season": 364}
    period = "passage" if days is None else next((n for n in longest if days <= longest[n]), "year")
    return f"{section}/{period}"


def _series(row: Any) -> str:
    return series_name(row.section, None if row.passed_at else row.days)


def _values(rows: list[Any]) -> Counter[tuple[float, float | None, float | None]]:
    return Counter((row.count, row.speed_kmh, row.tonnes) for row in rows)


def _agree(labels: dict[str, str], others: dict[str, str]) -> bool:
    """A row without a label, such as a total, is about the same trains as any with it."""
    return all(others.get(heading, label) == label for heading, label in labels.items())


def _grouped(rows: Iterable[Any]) -> dict[tuple[Any, ...], list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.at, *_place(row)].append(row)
    return groups


def _same_trains(rows: list[Any]) -> Iterator[list[Any]]:
    """The rows of each period, place and train. A passage joins one that is its time rounded."""
    groups = _grouped(rows)
    for (at, *place), passages in [*groups.items()]:
        if not at.microsecond:
            continue
        down = at.replace(microsecond=0)
        for rounded in sorted(
            (down, down + timedelta(seconds=1)), key=lambda second: abs(second - at)
        ):
            partners = groups.get((rounded, *place), [])
            if partners and {r.file_id for r in partners}.isdisjoint(r.file_id for r in passages):
                partners += groups.pop((at, *place))
                break
    for same in groups.values():
        yield sorted(same, key=_origin)
