"""The first day on which a treated weld is stressed beyond its limits."""

from datetime import date

from pipelines.assess.life.counted_trucks import CountedTrucks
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
_SEEN_BY = {
    "strain": "the gauge",
    "wim": "weighed vehicles",
    "train_counts": "counted trains",
    "truck_counts": "counted trucks",
}


def first_overload(
    db: Connection,
    detail: StoredDetail,
    factors: list[tuple[date, float]],
    judged: list[date],
    trucks: CountedTrucks | None,
    era: Era,
    limits: Treated,
    until: date,
) -> tuple[date, str] | None:
    """Return the day and words for it, by whatever the ledger takes that time from.

    On the `judged` days a source has failed, and all that the others saw may count.
    """
    first_record = scalar(db, "SELECT min(day) FROM spectra WHERE detail_id = %s", detail.id)

    def modelled(day: date) -> float:
        return factor_on(factors, day) * era.stress_factor

    extremes = [
        (day, "reference traffic", modelled(day), row.lowest, row.highest)
        for row in db.execute(_PERIODS, {"detail": detail.id, "never": date.max})
        for day in [max(row.since, era.start)]
        if row.highest is not None and day < min(row.until, until, first_record or date.max)
    ]
    extremes += [
        (day, _SEEN_BY[source], 1.0 if source == "strain" else modelled(day), lowest, highest)
        for day, source, lowest, highest in db.execute(_DAYS, [judged, detail.id, era.start, until])
    ]
    extremes += [
        (day, _SEEN_BY["truck_counts"], modelled(day), lowest, highest)
        for day, (_, lowest, highest) in (trucks.extremes_from(era.start) if trucks else ())
        if day < until
    ]
    permanent = era.permanent_mpa or 0.0
    for day, seen_by, scale, lowest, highest in sorted(extremes, key=lambda entry: entry[0]):
        if words := limits.breach(permanent + scale * lowest, permanent + scale * highest):
            return day, f"by {seen_by}, {words}"
    return None
