"""The first day on which a treated weld is stressed beyond its limits."""

from datetime import date

from pipelines.assess.life.eras import Era, factor_on
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection, scalar
from spanlife.hfmi import Treated

_DAYS = """
    SELECT day, source, min_mpa - coalesce(rest_mpa, 0) AS lowest,
           max_mpa - coalesce(rest_mpa, 0) AS highest
    FROM (TABLE counted_spectra
          UNION ALL SELECT * FROM spectra WHERE scope = 'observed' AND day = ANY(%s::date[])) AS s
    WHERE detail_id = %s AND day >= %s AND day < %s AND max_mpa IS NOT NULL ORDER BY day, source
"""
_PERIODS = """
    SELECT since, lead(since, 1, %(never)s) OVER (ORDER BY since) AS until, lowest, highest
    FROM reference_spectra,
         LATERAL (SELECT min(m - r / 2) AS lowest, max(m + r / 2) AS highest
                  FROM unnest(ranges_mpa, means_mpa) AS bin (r, m)) AS extremes
    WHERE detail_id = %(detail)s ORDER BY since
"""
_SEEN_BY = {"strain": "the gauge", "wim": "weighed vehicles", "train_counts": "counted trains"}


def first_overload(
    db: Connection,
    detail: StoredDetail,
    factors: list[tuple[date, float]],
    judged: list[date],
    era: Era,
    limits: Treated,
    until: date,
) -> tuple[date, str] | None:
    """By whatever the ledger takes that time from.

    On the `judged` days a source has failed, and all that the others saw may count.
    """
    first_record = scalar(db, "SELECT min(day) FROM spectra WHERE detail_id = %s", detail.id)

    def modelled(day: date) -> float:
        return factor_on(factors, day) * era.stress_factor

    found = [
        (max(row.since, era.start), "reference traffic", modelled(max(row.since, era.start)), row)
        for row in db.execute(_PERIODS, {"detail": detail.id, "never": date.max})
        if row.highest is not None
        and max(row.since, era.start) < min(row.until, until, first_record or date.max)
    ]
    found += [
        (row.day, _SEEN_BY[row.source], 1.0 if row.source == "strain" else modelled(row.day), row)
        for row in db.execute(_DAYS, [judged, detail.id, era.start, until])
    ]
    permanent = era.permanent_mpa or 0.0
    for day, seen_by, scale, row in found:
        if words := limits.breach(permanent + scale * row.lowest, permanent + scale * row.highest):
            return day, f"by {seen_by}, {words}"
    return None
