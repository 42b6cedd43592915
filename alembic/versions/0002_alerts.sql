-- Alerts on falls and on doubtful results.

ALTER TABLE spanlife.alerts DROP CONSTRAINT alerts_kind_is_known;
ALTER TABLE spanlife.alerts ADD CONSTRAINT alerts_kind_is_known CHECK (kind IN ('life', 'doubtful', 'damage_fall', 'rate_fall', 'rate_jump', 'overload', 'silence', 'quarantine', 'drift', 'failed_run'));
ALTER TABLE spanlife.alerts ADD fell_from_id BIGINT;
COMMENT ON COLUMN spanlife.alerts.fell_from_id IS 'The assessment before the fall, if it is about one.';
ALTER TABLE spanlife.alerts ADD fell_to_id BIGINT;
COMMENT ON COLUMN spanlife.alerts.fell_to_id IS 'The assessment that showed that fall.';
ALTER TABLE spanlife.alerts ADD CONSTRAINT alerts_fell_from_id_fkey FOREIGN KEY(fell_from_id) REFERENCES spanlife.assessments (id);
ALTER TABLE spanlife.alerts ADD CONSTRAINT alerts_fell_to_id_fkey FOREIGN KEY(fell_to_id) REFERENCES spanlife.assessments (id);

CREATE VIEW spanlife.backward_runs AS
SELECT id AS run_id FROM (
    SELECT id, as_of, max(least(as_of, started_at::date)) FILTER (WHERE finished_at IS NOT NULL)
               OVER (ORDER BY id) AS reached
    FROM spanlife.runs
) AS r
WHERE as_of < reached;
COMMENT ON VIEW spanlife.backward_runs IS 'The runs for a date before that of an earlier run, which say nothing of today.';
