-- Steps that go on side by side.

ALTER TABLE spanlife.run_steps ADD work_seconds DOUBLE PRECISION;
COMMENT ON COLUMN spanlife.run_steps.work_seconds IS 'The time that its units of work took, added up; null if it has none.';

CREATE OR REPLACE VIEW results.run_steps AS
SELECT run_id, step, started_at, finished_at, status, items, message, work_seconds
FROM spanlife.run_steps;
