-- The dynamics of railway bridges.

CREATE VIEW results.dynamic_checks AS
SELECT b.name AS bridge, c.frequency_hz, c.frequency_from, c.damping_percent, c.analysis_needed,
       c.analysis_reason, c.oebb_analysis_needed, a.value AS max_acceleration_ms2, a.speed_kmh,
       a.train, c.limit_ms2, c.exceeded_from_kmh,
       (c.peaks #>> '{deflection,value}')::float8 AS max_deflection_mm,
       (c.peaks #>> '{rotation,value}')::float8 AS max_rotation_rad,
       (c.peaks #>> '{moment,value}')::float8 AS max_moment_knm, c.notes
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_record(coalesce(c.peaks -> 'acceleration', '{}'))
    AS a (value float8, speed_kmh float8, train text)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.dynamic_checks IS 'One row per railway bridge with dynamics: whether it needs an analysis, and its peaks.';

CREATE VIEW results.speed_sweeps AS
SELECT b.name AS bridge, s.train, s.mass_kg, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.sweeps) AS s (
    train text, mass_kg float8, speeds_kmh float8[], deflection float8[], rotation float8[],
    acceleration float8[], moment float8[])
CROSS JOIN unnest(s.speeds_kmh, s.deflection, s.rotation, s.acceleration, s.moment)
    AS point (speed_kmh, deflection_mm, rotation_rad, acceleration_ms2, moment_knm)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.speed_sweeps IS 'One row per bridge, train, bound of its mass and speed.';

CREATE VIEW results.response_spectra AS
SELECT s.inputs_hash, s.train, s.span_m, s.damping_percent, s.modes, s.rayleigh, s.glatz, point.*
FROM spanlife.response_spectra s
CROSS JOIN unnest(s.r1, s.ei_deflection_nm3, s.ei_rotation_nm2, s.mass_acceleration_n, s.moment_nm)
    AS point (r1, ei_deflection_nm3, ei_rotation_nm2, mass_acceleration_n, moment_nm);
COMMENT ON VIEW results.response_spectra IS 'One row per stored spectrum and r1. Divide by EI or by the mass of the span.';

CREATE VIEW results.ring_downs AS
SELECT d.bridge, d.detail, r.day, r.started_at, r.frequency_hz, r.damping_percent, r.amplitude_mpa
FROM spanlife.active_details d
JOIN spanlife.ring_downs r USING (detail_id);
COMMENT ON VIEW results.ring_downs IS 'One row per free vibration that a gauge saw after a passage.';

CREATE VIEW results.frequencies AS
SELECT bridge, detail, day, count(*) AS ring_downs,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY frequency_hz) AS frequency_hz,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY damping_percent) AS damping_percent
FROM results.ring_downs GROUP BY 1, 2, 3;
COMMENT ON VIEW results.frequencies IS 'One row per detail and day with ring-downs: their medians.';

CREATE VIEW results.train_comparisons AS
SELECT b.name AS bridge, q.quantity, q.restriction_kmh, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.comparison -> 'quantities') AS q (
    quantity text, restriction_kmh float8, speeds_kmh float8[], reference float8[], candidate float8[])
CROSS JOIN LATERAL (
    SELECT *, candidate_percent - reference_percent AS at_equal_speed_percent,
           candidate_percent - 100 AS over_maximum_percent
    FROM unnest(q.speeds_kmh, q.reference, q.candidate)
        AS p (speed_kmh, reference_percent, candidate_percent)
) AS point
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.train_comparisons IS 'A bridge''s trains against what it was designed for, in percent of the latter''s largest.';

CREATE VIEW results.frequency_map AS
SELECT b.name AS bridge, f.frequency_hz, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.comparison -> 'map')
    AS f (frequency_hz float8, speeds_kmh float8[], over float8[])
CROSS JOIN unnest(f.speeds_kmh, f.over) AS point (speed_kmh, over_maximum_percent)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.frequency_map IS 'The same at other frequencies: the worst quantity in the 5 km/h up to each speed.';
