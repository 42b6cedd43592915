-- Overdue runs, inboxes that have gone, and mail that only some receivers accept.

ALTER TABLE spanlife.alerts DROP CONSTRAINT alerts_kind_is_known;
ALTER TABLE spanlife.alerts ADD CONSTRAINT alerts_kind_is_known CHECK (kind IN ('life', 'doubtful', 'damage_fall', 'rate_fall', 'rate_jump', 'overload', 'silence', 'quarantine', 'drift', 'failed_run', 'overdue_run'));
ALTER TABLE spanlife.runs ADD progress_at TIMESTAMP WITH TIME ZONE;
COMMENT ON COLUMN spanlife.runs.progress_at IS 'When a long run last made progress, to within a minute.';
ALTER TABLE spanlife.outbox ADD accepted_by TEXT[] DEFAULT '{}' NOT NULL;
COMMENT ON COLUMN spanlife.outbox.accepted_by IS 'The receivers that have it.';
COMMENT ON COLUMN spanlife.outbox.delivered_at IS 'When the last receiver accepted it.';
ALTER TABLE spanlife.sources ADD folders JSONB DEFAULT '{}' NOT NULL;
COMMENT ON COLUMN spanlife.sources.folders IS 'Its inboxes and the mount points in them, as last seen.';

-- Summed in order, so that the last digit does not depend on how the rows are stored.
CREATE OR REPLACE VIEW results.damage_by_vehicle AS
SELECT d.bridge, d.detail, s.source, s.vehicle, s.per_day,
       100 * s.damage_per_year / nullif(sum(s.damage_per_year) OVER (
           PARTITION BY d.bridge, d.detail, s.source ORDER BY s.damage_per_year
           ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING), 0) AS damage_percent
FROM spanlife.active_details d
JOIN spanlife.damage_shares s USING (detail_id);
