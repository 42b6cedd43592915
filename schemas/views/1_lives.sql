-- Damage and life, and what each assessment compared them with.

CREATE FUNCTION spanlife.urgency_class(status text, remaining_years float8, confidence text)
RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN coalesce(status, 'not assessed') = 'not assessed' THEN 0
            WHEN remaining_years < 10 THEN 1
            WHEN confidence = 'doubtful' OR status = 'insufficient data' THEN 2
            ELSE 3 END;
COMMENT ON FUNCTION spanlife.urgency_class IS 'Unassessed details, then short lives, then unknown ones, then the rest.';

CREATE VIEW results.detail_status AS
SELECT d.bridge, d.detail, a.as_of, a.damage, a.damage_per_year, a.remaining_years,
       coalesce(a.status, 'not assessed') AS status, a.reason, a.rate_basis, a.damage_limit,
       a.equivalent_range_mpa, a.recorded_days, a.unassessed_years, a.last_record_at,
       a.assessed_until, a.assumptions, d.problem, d.carries, a.id AS assessment_id,
       r.urgency,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on,
       a.week_damage_per_year, a.earlier_damage_per_year, a.week_range_mpa, a.earlier_range_mpa,
       a.confidence,
       a.updated_life_5_years, a.updated_life_50_years, a.updated_life_95_years,
       a.updated_failure_probability, a.updated_reliability_index, a.updated_target_year,
       a.effective_samples, a.last_inspection_on, a.inspection_due_on, a.inspection_method,
       a.inspection_cause, a.inspection_reason
FROM spanlife.active_details d
-- One look-up for each detail. As a join, it might be planned as a scan of all the years.
LEFT JOIN LATERAL (
    SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
) AS a ON true
-- Ranked apart, so that a query for one detail that does not ask for its rank reads no other.
LEFT JOIN (
    SELECT DISTINCT ON (d.detail_id) d.detail_id, row_number() OVER (
        ORDER BY spanlife.urgency_class(a.status, a.remaining_years, a.confidence),
                 a.status = 'unlimited', a.remaining_years, d.bridge, d.detail
    ) AS urgency
    FROM spanlife.active_details d
    LEFT JOIN LATERAL (
        SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
    ) AS a ON true
) AS r ON r.detail_id = d.detail_id;
COMMENT ON VIEW results.detail_status IS 'One row per detail: its latest assessment. urgency 1 comes first.';

CREATE VIEW results.warnings AS
SELECT d.bridge, d.detail, w.code, w.message, w.casts_doubt, w.accepted_reason
FROM spanlife.active_details d
JOIN spanlife.warnings w USING (assessment_id);
COMMENT ON VIEW results.warnings IS 'One row per warning on a detail''s latest assessment.';

CREATE VIEW results.damage_by_source AS
SELECT d.bridge, d.detail, s.source, s.damage, s.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessed_sources s USING (assessment_id);
COMMENT ON VIEW results.damage_by_source IS 'One row per detail and ledger source; adds up to its damage.';

CREATE VIEW results.observed_damage AS
SELECT d.bridge, d.detail, o.source, o.damage, o.cycles, o.max_range_mpa,
       o.covered_s / 3600 AS covered_hours
FROM spanlife.active_details d
JOIN spanlife.observations o USING (assessment_id);
COMMENT ON VIEW results.observed_damage IS 'One row per detail and recorded source, before ranking and filling.';

CREATE VIEW results.daily_damage AS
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
COMMENT ON VIEW results.daily_damage IS 'One row per detail, local day and ledger source, from the first record on.';

CREATE VIEW results.assessments AS
SELECT a.id AS assessment_id, b.name AS bridge, d.name AS detail, a.as_of, a.damage,
       a.damage_per_year, a.remaining_years, a.status, a.reason, a.rate_basis, a.assumptions,
       a.inputs_hash, a.software_version, r.started_at AS made_at, d.retired_at,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on,
       a.confidence, a.movement,
       a.updated_life_5_years, a.updated_life_50_years, a.updated_life_95_years,
       a.updated_failure_probability, a.updated_reliability_index, a.updated_target_year,
       a.effective_samples, a.last_inspection_on, a.inspection_due_on, a.inspection_method,
       a.inspection_cause, a.inspection_reason
FROM spanlife.assessments a
JOIN spanlife.details d ON d.id = a.detail_id
JOIN spanlife.bridges b ON b.id = d.bridge_id
JOIN spanlife.runs r ON r.id = a.run_id;
COMMENT ON VIEW results.assessments IS 'Every assessment ever made, those of retired details too.';

CREATE VIEW results.reliability AS
SELECT d.bridge, d.detail, point.years_ahead,
       (a.as_of + make_interval(years => point.years_ahead))::date AS by_date,
       point.failure_probability, point.reliability_index,
       point.updated_failure_probability, point.updated_reliability_index
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.outlooks o ON o.detail_id = d.detail_id
CROSS JOIN unnest(o.years, o.probabilities, o.indices, o.updated_probabilities, o.updated_indices)
    AS point (years_ahead, failure_probability, reliability_index, updated_failure_probability,
              updated_reliability_index);
COMMENT ON VIEW results.reliability IS 'One row per detail and point in time: the probability that it has failed by then.';

CREATE VIEW results.inspection_plan AS
SELECT d.bridge, d.detail, a.inspection_due_on AS due_on, a.inspection_method AS method,
       a.inspection_reason AS reason, a.inspection_cause AS cause,
       a.inspection_due_on < a.as_of AS overdue, a.last_inspection_on, a.as_of, a.confidence,
       a.assumptions
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
WHERE a.inspection_due_on IS NOT NULL;
COMMENT ON VIEW results.inspection_plan IS 'One row per detail that needs an inspection: by when, by which method, and why.';

CREATE VIEW results.detail_events AS
SELECT d.bridge, d.detail, e.date AS day, e.event, e.words AS effect, e.note, e.crack_mm
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'log')
    AS e (date date, event text, words text, note text, crack_mm float8);
COMMENT ON VIEW results.detail_events IS 'One row per event or overload up to the latest assessment, with its effect.';

CREATE VIEW results.calibrations AS
SELECT d.bridge, d.detail, c.detail AS measured_at, c.source, c.days, c.factor, c.low, c.high,
       c.drift_percent, c.drifts, a.calibration_factor AS applied
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_record(nullif(a.workings -> 'calibration', 'null')) AS c (
    detail text, source text, days int, factor float8, low float8, high float8,
    drift_percent float8, drifts boolean)
WHERE c.factor IS NOT NULL;
COMMENT ON VIEW results.calibrations IS 'One row per detail with a factor between measured and modelled stress, and its 95 % interval.';

CREATE VIEW results.daily_calibrations AS
SELECT d.bridge, d.detail, p.source, p.day, p.covered_s / 3600 AS covered_hours,
       (p.measured / nullif(p.modelled, 0)) ^ 0.2 AS factor
FROM spanlife.active_details d
JOIN spanlife.paired_days p USING (detail_id);
COMMENT ON VIEW results.daily_calibrations IS 'One row per day with both: measured stress over that of the influence line as it is stated.';

CREATE VIEW results.reference_comparison AS
SELECT d.bridge, d.detail, c.source, c.covered_hours, c.damage_per_year,
       r.damage_per_year AS reference_damage_per_year,
       c.damage_per_year / nullif(r.damage_per_year, 0) AS damage_ratio, c.equivalent_range_mpa,
       r.equivalent_range_mpa AS reference_range_mpa,
       c.equivalent_range_mpa / nullif(r.equivalent_range_mpa, 0) AS range_ratio
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS c (source text, covered_hours float8, damage_per_year float8, equivalent_range_mpa float8)
LEFT JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS r (source text, damage_per_year float8, equivalent_range_mpa float8) ON r.source = 'reference'
WHERE c.source <> 'reference';
COMMENT ON VIEW results.reference_comparison IS 'One row per detail and recorded source: a year of it against the simulated reference.';

CREATE VIEW results.compared_spectra AS
SELECT d.bridge, d.detail, c.source, band.from_mpa, band.from_mpa + 2 AS to_mpa,
       band.cycles_per_year, band.damage_per_year
FROM spanlife.active_details d
JOIN spanlife.compared_spectra c USING (detail_id)
CROSS JOIN unnest(c.from_mpa, c.cycles, c.damage) AS band (from_mpa, cycles_per_year, damage_per_year);
COMMENT ON VIEW results.compared_spectra IS 'One row per detail, source and band of ranges: the spectra behind that comparison.';
