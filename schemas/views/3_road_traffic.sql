-- Fitted traffic models, and what was simulated from them.

CREATE VIEW results.reference_simulations AS
SELECT d.bridge, d.detail, r.since, s.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'simulations') AS s (
    traffic text, days int, trucks bigint, seed numeric, sampling_error float8, min_mpa float8,
    max_mpa float8);
COMMENT ON VIEW results.reference_simulations IS 'One row per detail and reference period that is simulated from a traffic model.';

CREATE VIEW results.traffic_extremes AS
SELECT d.bridge, d.detail, r.since, e.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'extremes') AS e (
    method text, return_years float8, stress_mpa float8, low_mpa float8, high_mpa float8,
    arrangement text);
COMMENT ON VIEW results.traffic_extremes IS 'One row per detail, period and method: the stress from traffic that has a return period.';

CREATE VIEW results.traffic_models AS
SELECT s.name AS source, m.version, m.kind, m.in_use, m.first_day, m.last_day,
       r.started_at AS fitted_at, m.model
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
JOIN spanlife.runs r ON r.id = m.run_id;
COMMENT ON VIEW results.traffic_models IS 'Every traffic model ever fitted at a station.';

CREATE VIEW results.traffic_lanes AS
SELECT s.name AS source, m.version, m.in_use, l.direction, l.name AS lane, l.trucks,
       l.covered_hours, (SELECT sum(n) FROM unnest(l.trucks_per_hour) AS n) AS trucks_per_day,
       l.trucks_per_hour, l.recorded_equivalent_kn, l.fitted_equivalent_kn, l.mode_gap_m, l.beside
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
CROSS JOIN ROWS FROM (
    jsonb_to_recordset(m.model -> 'lanes')
        AS (direction text, name text, trucks_per_hour float8[], mode_gap_m float8, beside float8),
    jsonb_to_recordset(m.fit) AS (
        trucks bigint, covered_hours float8, recorded_equivalent_kn float8,
        fitted_equivalent_kn float8)
) AS l;
COMMENT ON VIEW results.traffic_lanes IS 'One row per traffic model and lane: the records beside the fit.';
