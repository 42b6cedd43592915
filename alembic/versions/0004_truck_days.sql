-- The days of trucks that are counted by the month or year.

CREATE OR REPLACE VIEW results.daily_damage AS
SELECT d.bridge, d.detail, l.day, l.source, l.damage, l.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN LATERAL (
    SELECT day, source, sum(damage) AS damage, sum(seconds) AS seconds FROM (
        SELECT day, source, coalesce(damage, a.damage_per_year * seconds / (365.25 * 86400)), seconds
        FROM spanlife.ledger_days WHERE detail_id = d.detail_id
        UNION ALL
        -- Trucks that are counted by the month or year are kept as stretches, and spread here.
        SELECT ((p.start AT TIME ZONE 'UTC') + interval '12 hours')::date + n, p.source,
               p.damage * part.seconds / p.seconds, part.seconds
        FROM (
            SELECT *, extract(epoch FROM "end" - start)::float8 AS seconds,
                   bool_or(source = 'truck_counts') OVER (ORDER BY start) AS is_recorded
            FROM jsonb_to_recordset(a.past)
                AS stretch (source text, start timestamptz, "end" timestamptz, damage float8)
        ) AS p,
        -- A change of the clocks makes the last day an hour longer or shorter.
        LATERAL (SELECT greatest(ceil((p.seconds - 3600) / 86400), 1)::int - 1) AS last (day),
        generate_series(0, last.day) AS n,
        LATERAL (SELECT CASE WHEN n < last.day THEN 86400 ELSE p.seconds - 86400.0 * n END)
            AS part (seconds)
        WHERE p.is_recorded AND p.seconds > 0
    ) AS parts (day, source, damage, seconds) GROUP BY 1, 2
) AS l;
