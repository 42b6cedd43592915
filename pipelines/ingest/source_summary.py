"""Keeps on each source's row what would be slow to ask its records every time."""

from pipelines.postgres.database import Connection

LATEST_VEHICLES, LONGER_THAN_A_CAR_M = 2000, 3.5
_DUE = "summarised_from IS DISTINCT FROM revision || md5(settings::text)"
_STEER_DAYS = f"""
    DELETE FROM steer_days d USING sources s
    WHERE s.id = d.source_id AND d.day >= s.changed_from::date AND {_DUE};
    INSERT INTO steer_days (source_id, day, direction, lane, vehicles, mean_kn, mean_square)
    SELECT s.id, own.* FROM sources s, LATERAL (
        SELECT hour::date, direction, lane, sum(vehicles), sum(sum_kn) / sum(vehicles),
               sum(sum_of_squares) / sum(vehicles)
        FROM steer_hours WHERE source_id = s.id AND hour >= s.changed_from::date GROUP BY 1, 2, 3
    ) AS own WHERE {_DUE}
"""
_SUMMARISE = f"""
    UPDATE sources s SET summarised_from = revision || md5(settings::text),
        last_record_at = coalesce(CASE kind
            WHEN 'strain' THEN (
                SELECT max(latest.last_at) FROM unnest(channels) AS own (name), LATERAL (
                    SELECT last_at FROM strain_blocks WHERE source_id = s.id AND channel = own.name
                    ORDER BY first_at DESC LIMIT 1) AS latest)
            WHEN 'wim' THEN (
                SELECT time FROM vehicles WHERE source_id = s.id ORDER BY time DESC LIMIT 1)
            ELSE (SELECT max(coalesce(passed_at, (day + days)::timestamptz))
                  FROM train_counts WHERE source_id = s.id AND fate = 'standing') END,
            (SELECT max(last_at) FROM dropped_blocks WHERE source_id = s.id)),
        period_days = CASE WHEN kind IN ('train_counts', 'truck_counts') THEN (
            SELECT days FROM train_counts WHERE source_id = s.id AND fate = 'standing'
            ORDER BY day + days DESC, days LIMIT 1) END,
        drift = CASE kind WHEN 'wim' THEN (
            SELECT string_agg(
                concat_ws(', ', 'direction ' || nullif(direction, ''), 'lane ' || nullif(lane, ''),
                          to_char(drift_percent, 'FMS9990.0') || ' % on ' || day),
                '; ' ORDER BY direction, lane)
            FROM (SELECT DISTINCT ON (direction, lane) * FROM results.steer_axles
                  WHERE source = s.name ORDER BY direction, lane, day DESC) AS latest
            WHERE warning) END,
        long_steer_kn = CASE kind WHEN 'wim' THEN (
            SELECT percentile_cont(0.75) WITHIN GROUP (ORDER BY axles_kn[1])
            FROM (SELECT axles_kn, spacings_m FROM vehicles WHERE source_id = s.id
                  ORDER BY time DESC, fingerprint DESC LIMIT {LATEST_VEHICLES}) AS latest
            WHERE spacings_m[1] >= {LONGER_THAN_A_CAR_M}) END
    WHERE {_DUE}
"""


def summarise(db: Connection) -> None:
    """Update the steer-axle days and the summary of each source that has changed."""
    with db.transaction():
        db.execute(_STEER_DAYS)
        db.execute(_SUMMARISE)
