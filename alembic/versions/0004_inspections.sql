-- Inspections update the failure probability, and each detail that needs one gets a date.

ALTER TABLE spanlife.assessments
    ADD COLUMN updated_life_5_years double precision,
    ADD COLUMN updated_life_50_years double precision,
    ADD COLUMN updated_life_95_years double precision,
    ADD COLUMN updated_failure_probability double precision,
    ADD COLUMN updated_reliability_index double precision,
    ADD COLUMN updated_target_year integer,
    ADD COLUMN effective_samples double precision,
    ADD COLUMN last_inspection_on date,
    ADD COLUMN inspection_due_on date,
    ADD COLUMN inspection_method text,
    ADD COLUMN inspection_cause text,
    ADD COLUMN inspection_reason text;
COMMENT ON COLUMN spanlife.assessments.updated_life_5_years IS 'The 5 % life, given the inspections.';
COMMENT ON COLUMN spanlife.assessments.updated_life_50_years IS 'The 50 % life, given the inspections.';
COMMENT ON COLUMN spanlife.assessments.updated_life_95_years IS 'The 95 % life, given the inspections.';
COMMENT ON COLUMN spanlife.assessments.updated_failure_probability IS 'That it has failed since the last of them.';
COMMENT ON COLUMN spanlife.assessments.updated_reliability_index IS 'The same as beta.';
COMMENT ON COLUMN spanlife.assessments.updated_target_year IS 'The year in which that beta falls to the target.';
COMMENT ON COLUMN spanlife.assessments.effective_samples IS 'The samples'' worth that the inspections leave.';
COMMENT ON COLUMN spanlife.assessments.last_inspection_on IS 'The latest inspection, whatever it found.';
COMMENT ON COLUMN spanlife.assessments.inspection_due_on IS 'When the plan asks for the next one.';
COMMENT ON COLUMN spanlife.assessments.inspection_method IS 'By which method.';
COMMENT ON COLUMN spanlife.assessments.inspection_cause IS 'What sets that date.';
COMMENT ON COLUMN spanlife.assessments.inspection_reason IS 'The same in words.';

CREATE INDEX assessments_by_date ON spanlife.assessments (detail_id, as_of, id);

ALTER TABLE spanlife.outlooks
    ADD COLUMN updated_probabilities double precision[],
    ADD COLUMN updated_indices double precision[];
COMMENT ON COLUMN spanlife.outlooks.updated_probabilities IS 'The probabilities, given the inspections.';
COMMENT ON COLUMN spanlife.outlooks.updated_indices IS 'The same as beta.';

CREATE OR REPLACE VIEW results.detail_status AS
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

CREATE OR REPLACE VIEW results.assessments AS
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

CREATE OR REPLACE VIEW results.reliability AS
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

CREATE VIEW results.inspection_plan AS
SELECT d.bridge, d.detail, a.inspection_due_on AS due_on, a.inspection_method AS method,
       a.inspection_reason AS reason, a.inspection_cause AS cause,
       a.inspection_due_on < a.as_of AS overdue, a.last_inspection_on, a.as_of, a.confidence,
       a.assumptions
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
WHERE a.inspection_due_on IS NOT NULL;
COMMENT ON VIEW results.inspection_plan IS 'One row per detail that needs an inspection: by when, by which method, and why.';

ALTER TABLE spanlife.alerts DROP CONSTRAINT alerts_kind_is_known;
ALTER TABLE spanlife.alerts ADD CONSTRAINT alerts_kind_is_known CHECK (kind IN ('life', 'inspection', 'doubtful', 'damage_fall', 'rate_fall', 'rate_jump', 'overload', 'silence', 'quarantine', 'drift', 'failed_run', 'overdue_run'));
