-- Earned coverage, confidence and warnings.

ALTER TABLE spanlife.spectra ADD activity JSONB;
COMMENT ON COLUMN spanlife.spectra.activity IS 'What each stream showed by the hour; null if never counted.';
ALTER TABLE spanlife.day_damage ADD calibrated_damage DOUBLE PRECISION;
COMMENT ON COLUMN spanlife.day_damage.calibrated_damage IS 'The damage with the calibration, if it differs.';
ALTER TABLE spanlife.assessments ADD confidence TEXT;
COMMENT ON COLUMN spanlife.assessments.confidence IS 'good, fair or doubtful; null if made before 0.2.0.';
ALTER TABLE spanlife.assessments ADD movement TEXT;
COMMENT ON COLUMN spanlife.assessments.movement IS 'Which inputs moved its damage or life by over 10 %.';
COMMENT ON COLUMN spanlife.day_damage.profile IS 'The calibrated damage at each of a series of factors.';
ALTER TABLE spanlife.assessments ADD CONSTRAINT assessments_confidence_is_known CHECK (confidence IN ('good', 'fair', 'doubtful'));
ALTER TABLE spanlife.ledger_days DROP CONSTRAINT ledger_days_source_is_known;
ALTER TABLE spanlife.ledger_days ADD CONSTRAINT ledger_days_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'estimated', 'reference'));

CREATE TABLE spanlife.warnings (
    assessment_id BIGINT NOT NULL,
    code TEXT NOT NULL,
    message TEXT NOT NULL,
    casts_doubt BOOLEAN NOT NULL,
    accepted_reason TEXT,
    CONSTRAINT warnings_pkey PRIMARY KEY (assessment_id, code),
    CONSTRAINT warnings_assessment_id_fkey FOREIGN KEY(assessment_id) REFERENCES spanlife.assessments (id)
);
COMMENT ON TABLE spanlife.warnings IS 'The warnings of each assessment.';
COMMENT ON COLUMN spanlife.warnings.assessment_id IS 'The assessment.';
COMMENT ON COLUMN spanlife.warnings.code IS 'The stable name of the warning.';
COMMENT ON COLUMN spanlife.warnings.message IS 'What was seen, with its figures, and what to do.';
COMMENT ON COLUMN spanlife.warnings.casts_doubt IS 'Whether it makes the result doubtful unless accepted.';
COMMENT ON COLUMN spanlife.warnings.accepted_reason IS 'The engineer''s reason for accepting it.';

CREATE TABLE spanlife.unearned_coverage (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    day DATE NOT NULL,
    rule TEXT NOT NULL,
    note TEXT NOT NULL,
    stretches TSTZMULTIRANGE NOT NULL,
    CONSTRAINT unearned_coverage_pkey PRIMARY KEY (detail_id, source, day, rule),
    CONSTRAINT unearned_coverage_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts')),
    CONSTRAINT unearned_coverage_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.unearned_coverage IS 'Recorded time that each detail''s latest assessment does not take as covered.';
COMMENT ON COLUMN spanlife.unearned_coverage.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.unearned_coverage.source IS 'The kind of record.';
COMMENT ON COLUMN spanlife.unearned_coverage.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.unearned_coverage.rule IS 'The test that the records failed.';
COMMENT ON COLUMN spanlife.unearned_coverage.note IS 'What it found.';
COMMENT ON COLUMN spanlife.unearned_coverage.stretches IS 'The time that is uncovered for it.';

CREATE TABLE spanlife.refusals (
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    source_id BIGINT NOT NULL,
    at TIMESTAMP WITH TIME ZONE NOT NULL,
    days INTEGER,
    section TEXT NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    train TEXT NOT NULL,
    severity DOUBLE PRECISION,
    CONSTRAINT refusals_pkey PRIMARY KEY (file_id, line),
    CONSTRAINT refusals_file_id_line_fkey FOREIGN KEY(file_id, line) REFERENCES spanlife.quarantine (file_id, line) ON DELETE CASCADE,
    CONSTRAINT refusals_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id)
);
CREATE INDEX refusals_in_time ON spanlife.refusals (source_id, at);
COMMENT ON TABLE spanlife.refusals IS 'Quarantined vehicles and counts, each of which is an unknown load.';
COMMENT ON COLUMN spanlife.refusals.file_id IS 'The file.';
COMMENT ON COLUMN spanlife.refusals.line IS 'The line in the file, from 1.';
COMMENT ON COLUMN spanlife.refusals.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.refusals.at IS 'Its time, or its neighbour''s. A period has its first day, as in UTC.';
COMMENT ON COLUMN spanlife.refusals.days IS 'The length of a count''s period; null for a passage.';
COMMENT ON COLUMN spanlife.refusals.section IS 'As recorded; empty for a vehicle.';
COMMENT ON COLUMN spanlife.refusals.direction IS 'As recorded; empty for a count.';
COMMENT ON COLUMN spanlife.refusals.lane IS 'The lane or track as recorded.';
COMMENT ON COLUMN spanlife.refusals.train IS 'As recorded; empty for a vehicle.';
COMMENT ON COLUMN spanlife.refusals.severity IS 'The sum of its axle loads to the fourth, if plausible.';

CREATE OR REPLACE VIEW spanlife.counted_spectra AS
SELECT s.*
FROM spanlife.spectra s
WHERE s.scope = 'counted' OR s.scope = 'observed' AND NOT EXISTS (
    SELECT FROM spanlife.spectra c
    WHERE (c.detail_id, c.source, c.scope, c.day) = (s.detail_id, s.source, 'counted', s.day));
COMMENT ON VIEW spanlife.counted_spectra IS 'The spectrum that the ledger takes from each source and day.';

CREATE FUNCTION spanlife.urgency_class(status text, remaining_years float8, confidence text)
RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN coalesce(status, 'not assessed') = 'not assessed' THEN 0
            WHEN remaining_years < 10 THEN 1
            WHEN confidence = 'doubtful' OR status = 'insufficient data' THEN 2
            ELSE 3 END;
COMMENT ON FUNCTION spanlife.urgency_class IS 'Unassessed details, then short lives, then unknown ones, then the rest.';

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
       a.confidence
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

CREATE OR REPLACE VIEW results.warnings AS
SELECT d.bridge, d.detail, w.code, w.message, w.casts_doubt, w.accepted_reason
FROM spanlife.active_details d
JOIN spanlife.warnings w USING (assessment_id);
COMMENT ON VIEW results.warnings IS 'One row per warning on a detail''s latest assessment.';

CREATE OR REPLACE VIEW results.assessments AS
SELECT a.id AS assessment_id, b.name AS bridge, d.name AS detail, a.as_of, a.damage,
       a.damage_per_year, a.remaining_years, a.status, a.reason, a.rate_basis, a.assumptions,
       a.inputs_hash, a.software_version, r.started_at AS made_at, d.retired_at,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on,
       a.confidence, a.movement
FROM spanlife.assessments a
JOIN spanlife.details d ON d.id = a.detail_id
JOIN spanlife.bridges b ON b.id = d.bridge_id
JOIN spanlife.runs r ON r.id = a.run_id;
COMMENT ON VIEW results.assessments IS 'Every assessment ever made, those of retired details too.';

CREATE OR REPLACE VIEW results.coverage AS
SELECT d.bridge, d.detail, s.source, s.day, earned.covered,
       CASE WHEN u.stretches IS NULL THEN s.covered_s ELSE (
           SELECT coalesce(extract(epoch FROM sum(upper(part) - lower(part))), 0)::float8
           FROM unnest(earned.covered) AS part) END / 3600 AS covered_hours,
       s.min_mpa, s.max_mpa
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed'
CROSS JOIN LATERAL (
    SELECT range_agg(stretches) AS stretches FROM spanlife.unearned_coverage
    WHERE (detail_id, source, day) = (s.detail_id, s.source, s.day)
) AS u
CROSS JOIN LATERAL (SELECT s.covered - coalesce(u.stretches, '{}')) AS earned (covered);
COMMENT ON VIEW results.coverage IS 'One row per detail, recorded source and day: the time covered and the extremes.';

CREATE OR REPLACE VIEW results.gaps AS
SELECT s.bridge, s.detail, s.source, lower(gap) AS since, upper(gap) AS until,
       extract(epoch FROM upper(gap) - lower(gap))::float8 / 3600 AS hours
FROM (
    SELECT bridge, detail, source, range_agg(covered) AS covered FROM results.coverage GROUP BY 1, 2, 3
) AS s
CROSS JOIN unnest(multirange(range_merge(s.covered)) - s.covered) AS gap;
COMMENT ON VIEW results.gaps IS 'One row per stretch that a source leaves uncovered between its first record and its last.';

CREATE OR REPLACE VIEW results.quality_findings AS
SELECT d.bridge, d.detail, f.source, f.day, f.rule, f.note, lower(stretch) AS since,
       upper(stretch) AS until, f.uncovers AS uncovered
FROM spanlife.active_details d
JOIN (
    TABLE spanlife.all_findings
    UNION ALL SELECT detail_id, source, day, rule, note, true, stretches FROM spanlife.unearned_coverage
) AS f USING (detail_id)
CROSS JOIN unnest(f.stretches) AS stretch;
COMMENT ON VIEW results.quality_findings IS 'One row per stretch of a detail''s records that a check or an engineer decided on.';

-- Days are counted once more for their activity, and refused traffic is read again for its times.
UPDATE spanlife.details SET (counted_from, assessed_from) = (NULL, NULL);
UPDATE spanlife.files f SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
FROM spanlife.sources s
WHERE s.id = f.source_id AND s.kind <> 'strain' AND f.quarantined > 0 AND f.replaced_at IS NULL;
