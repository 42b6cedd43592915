-- What stands behind the figures of a bridge and a detail.

CREATE VIEW results.bridges AS
SELECT name AS bridge, settings ->> 'name' AS name, carries, opened, timezone,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'traffic_source')) AS traffic_sources,
       settings ->> 'section' AS section, settings, settings ->> 'asset_id' AS asset_id,
       (settings ->> 'latitude')::float8 AS latitude, (settings ->> 'longitude')::float8 AS longitude,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'tags')) AS tags
FROM spanlife.bridges
WHERE retired_at IS NULL;
COMMENT ON VIEW results.bridges IS 'One row per bridge, with its entry in the fleet file.';

CREATE VIEW results.details AS
SELECT d.bridge, d.detail, (b.basis ->> 'gamma_mf')::float8 AS gamma_mf,
       (b.basis ->> 'gamma_ff')::float8 AS gamma_ff,
       (b.basis #>> '{eras,-1,category_mpa}')::float8 AS category_mpa,
       b.basis #> '{eras,-1,treated}' <> 'null' AS treated,
       (b.basis #>> '{forecast,growth_percent_per_year}')::float8 AS growth_percent_per_year,
       ARRAY(SELECT value ->> 'id' FROM jsonb_each(b.basis -> 'sources')) AS sources,
       b.basis -> 'detail' AS settings
FROM spanlife.active_details d
LEFT JOIN spanlife.assessments a ON a.id = d.assessment_id
LEFT JOIN spanlife.bases b ON b.hash = a.basis_hash;
COMMENT ON VIEW results.details IS 'One row per detail: the settings of its latest assessment.';

CREATE VIEW results.sn_curves AS
SELECT d.bridge, d.detail, branch.*
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.bases b ON b.hash = a.basis_hash
CROSS JOIN jsonb_to_recordset(b.basis #> '{eras,-1,curve}')
    AS branch (range_mpa float8, cycles float8, slope float8, lowest_mpa float8);
COMMENT ON VIEW results.sn_curves IS 'One row per branch of a detail''s present curve, before partial factors and treatment.';

CREATE VIEW results.damage_history AS
SELECT d.bridge, d.detail, step.until, sum(step.damage) OVER (
           PARTITION BY d.bridge, d.detail ORDER BY step.until) AS damage
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN results.bridges b USING (bridge)
CROSS JOIN LATERAL (
    SELECT day AS until, sum(damage) AS damage FROM (
        SELECT b.opened AS day, 0 AS damage
        UNION ALL
        SELECT (edge + interval '12 hours')::date, part
        FROM jsonb_to_recordset(a.past) AS p (start timestamptz, "end" timestamptz, damage float8),
             LATERAL (VALUES (p.start AT TIME ZONE 'UTC', 0), (p."end" AT TIME ZONE 'UTC', p.damage))
                 AS e (edge, part)
        UNION ALL
        SELECT l.day + 1, coalesce(l.damage, a.damage_per_year * l.seconds / (365.25 * 86400))
        FROM spanlife.ledger_days l WHERE l.detail_id = d.detail_id
    ) AS parts GROUP BY 1
) AS step;
COMMENT ON VIEW results.damage_history IS 'The damage of a detail from its opening up to the start of a day, straight in between.';

CREATE VIEW results.damage_forecast AS
SELECT d.bridge, d.detail, point.years_ahead,
       (a.as_of + make_interval(years => point.years_ahead))::date AS by_date,
       a.damage + a.damage_per_year * CASE WHEN g.growth = 0 THEN point.years_ahead
           ELSE ((1 + g.growth) ^ point.years_ahead - 1) / ln(1 + g.growth) END AS damage,
       point.used_5, point.used_50, point.used_95
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.bases b ON b.hash = a.basis_hash
JOIN spanlife.outlooks o ON o.detail_id = d.detail_id
CROSS JOIN LATERAL (SELECT (b.basis #>> '{forecast,growth_percent_per_year}')::float8 / 100) AS g (growth)
CROSS JOIN unnest(o.years, o.used_5, o.used_50, o.used_95)
    AS point (years_ahead, used_5, used_50, used_95);
COMMENT ON VIEW results.damage_forecast IS 'One row per detail and point in time: its damage by then, and the spread of the life used.';

CREATE VIEW results.damage_by_vehicle AS
SELECT d.bridge, d.detail, s.source, s.vehicle, s.per_day,
       100 * s.damage_per_year / nullif(sum(s.damage_per_year) OVER (
           PARTITION BY d.bridge, d.detail, s.source ORDER BY s.damage_per_year
           ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING), 0) AS damage_percent
FROM spanlife.active_details d
JOIN spanlife.damage_shares s USING (detail_id);
COMMENT ON VIEW results.damage_by_vehicle IS 'One row per detail, source and train or band of weights, each crossing alone.';

CREATE VIEW results.passages AS
SELECT d.bridge, d.detail, p.day, p.peak_at, p.range_mpa, p.seconds, p.stress_mpa
FROM spanlife.active_details d
JOIN spanlife.passages p USING (detail_id);
COMMENT ON VIEW results.passages IS 'The three largest passages of each day at a gauge, with their traces.';
