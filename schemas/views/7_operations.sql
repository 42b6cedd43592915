-- Runs, sources, alerts and uploads.

CREATE VIEW results.runs AS
SELECT id AS run_id, started_at, finished_at, status, message, started_by, as_of, software_version
FROM spanlife.runs;
COMMENT ON VIEW results.runs IS 'One row per run.';

CREATE VIEW spanlife.backward_runs AS
SELECT id AS run_id FROM (
    SELECT id, as_of, max(least(as_of, started_at::date)) FILTER (WHERE finished_at IS NOT NULL)
               OVER (ORDER BY id) AS reached
    FROM spanlife.runs
) AS r
WHERE as_of < reached;
COMMENT ON VIEW spanlife.backward_runs IS 'The runs for a date before that of an earlier run, which say nothing of today.';

CREATE VIEW results.run_steps AS
SELECT run_id, step, started_at, finished_at, status, items, message, work_seconds
FROM spanlife.run_steps;
COMMENT ON VIEW results.run_steps IS 'One row per step of a run.';

CREATE VIEW results.sources AS
SELECT name AS source, kind, last_record_at, settings
FROM spanlife.sources
WHERE retired_at IS NULL;
COMMENT ON VIEW results.sources IS 'One row per source, with the end of its latest record.';

CREATE VIEW results.hourly_vehicles AS
SELECT s.name AS source, h.hour, h.vehicles
FROM spanlife.vehicle_hours h
JOIN spanlife.sources s ON s.id = h.source_id;
COMMENT ON VIEW results.hourly_vehicles IS 'One row per station and hour with vehicles.';

CREATE VIEW results.alerts AS
SELECT a.id AS alert_id, a.kind, b.name AS bridge, d.name AS detail, s.name AS source, a.message,
       CASE WHEN a.closed_at IS NOT NULL THEN 'closed'
            WHEN a.acknowledged_at IS NOT NULL THEN 'acknowledged' ELSE 'open' END AS state,
       a.opened_at, a.acknowledged_at, a.acknowledged_by, a.closed_at
FROM spanlife.alerts a
LEFT JOIN spanlife.details d ON d.id = a.detail_id
LEFT JOIN spanlife.bridges b ON b.id = d.bridge_id
LEFT JOIN spanlife.sources s ON s.id = a.source_id;
COMMENT ON VIEW results.alerts IS 'Every alert, those that have closed too.';

CREATE VIEW results.deliveries AS
SELECT id AS delivery_id, alert_id, event, channel, attempts, delivered_at,
       CASE WHEN delivered_at IS NULL THEN due_at END AS next_attempt_at, error
FROM spanlife.outbox;
COMMENT ON VIEW results.deliveries IS 'One row per alert, event and channel: the outbox.';

CREATE VIEW results.uploads AS
SELECT u.source, u.path, u.name, u.size_bytes, t.name AS uploaded_by, u.uploaded_at
FROM spanlife.uploads u
JOIN spanlife.tokens t ON t.id = u.token_id;
COMMENT ON VIEW results.uploads IS 'One row per file that arrived through the API.';
