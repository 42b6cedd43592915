-- Files, and the records that came from them.

CREATE VIEW results.ingested_files AS
SELECT s.name AS source, f.path,
       CASE WHEN f.withdrawn_at IS NULL THEN f.status ELSE 'withdrawn' END AS status, f.records,
       CASE WHEN f.status = 'duplicate' THEN 0 ELSE f.accepted END AS accepted,
       CASE WHEN f.status = 'duplicate' THEN 0 ELSE f.quarantined END AS quarantined,
       CASE WHEN f.status = 'duplicate' THEN f.records ELSE f.duplicates END AS duplicates,
       coalesce(f.withdrawn_reason, f.reason) AS reason, f.format, f.size_bytes, f.sha256,
       r.started_at AS read_at, f.replaced_at, f.id AS file_id, f.unfinished, f.dropped_until,
       f.withdrawn_at, f.withdrawn_reason, f.used_columns, f.unused_columns
FROM spanlife.files f
JOIN spanlife.sources s ON s.id = f.source_id
JOIN spanlife.runs r ON r.id = f.run_id;
COMMENT ON VIEW results.ingested_files IS 'One row per file. records = accepted + quarantined + duplicates.';

CREATE VIEW results.quarantine AS
SELECT f.source, f.path, q.line, q.rule, q.reason, q.raw, file_id
FROM spanlife.quarantine q
JOIN results.ingested_files f USING (file_id)
WHERE f.status = 'loaded';
COMMENT ON VIEW results.quarantine IS 'One row per line that was not accepted.';

CREATE VIEW results.notices AS
SELECT f.source, f.path, n.line, n.rule, n.channel, n.direction, n.lane, n.since, n.until,
       n.records, file_id
FROM spanlife.notices n
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.notices IS 'One row per stretch of time for which a file has rows but no usable records.';

CREATE VIEW results.vehicles AS
SELECT s.name AS source, v.time AS passed_at, v.direction, v.lane, v.vehicle_class, v.number, v.speed_kmh,
       v.speed_suspect, v.to_the_hour, v.axles_kn, v.spacings_m,
       (SELECT sum(axle::float8) FROM unnest(v.axles_kn) AS axle) AS gross_kn, f.path, v.line, file_id
FROM spanlife.vehicles v
JOIN spanlife.sources s ON s.id = v.source_id
LEFT JOIN spanlife.files f ON f.id = v.file_id;
COMMENT ON VIEW results.vehicles IS 'One row per weighed vehicle or train that was accepted.';

CREATE VIEW results.train_counts AS
SELECT s.name AS source, c.section, c.track, c.direction, c.train, c.day, c.days, c.passed_at, c.count,
       c.speed_kmh, c.tonnes,
       c.fate = 'superseded' AS replaced,
       f.path, c.line, file_id, c.labels
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id
WHERE c.fate IN ('standing', 'superseded') AND s.kind = 'train_counts';
COMMENT ON VIEW results.train_counts IS 'One row per count that was accepted, those that a correction replaced too.';

CREATE VIEW results.truck_counts AS
SELECT s.name AS source, c.section, c.direction, c.track AS lane, c.train AS vehicle_class, c.day,
       c.days, c.passed_at, c.count, c.fate = 'superseded' AS replaced, f.path, c.line, file_id,
       c.labels
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id
WHERE c.fate IN ('standing', 'superseded') AND s.kind = 'truck_counts';
COMMENT ON VIEW results.truck_counts IS 'One row per count of a class that was accepted, as the total of its period.';

CREATE VIEW results.validations AS
SELECT f.source, f.path, v.suite, v.rule, v.checked, v.failed, v.expectation, v.run_id, file_id
FROM spanlife.validations v
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.validations IS 'One row per file, run and expectation.';

-- Like the views, it reads with its owner's rights, so that a reader needs none on the tables.
CREATE FUNCTION results.strain_samples(source text, channel text, since timestamptz, until timestamptz)
RETURNS TABLE (sampled_at timestamptz, value real, unit text, path text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT t.sampled_at, v.value, b.unit, f.path
    FROM spanlife.sources s
    JOIN spanlife.strain_blocks b ON b.source_id = s.id
    JOIN spanlife.files f ON f.id = b.file_id
    CROSS JOIN LATERAL (
        -- An IEEE 754 single: a sign, eight bits of exponent and 23 of fraction.
        SELECT n, offset_us, ((1 - 2 * (bits >> 31 & 1))::float8
                              * ((bits & 8388607) + 8388608 * least(bits >> 23 & 255, 1))
                              * 2::float8 ^ (greatest(bits >> 23 & 255, 1) - 150))::real AS value
        FROM (
            SELECT i / 4 AS n,
                   get_byte(x, i) + (get_byte(x, i + 1) << 8) + (get_byte(x, i + 2) << 16)
                       + (get_byte(x, i + 3) << 24) AS bits,
                   get_byte(o, i) + (get_byte(o, i + 1) << 8) + (get_byte(o, i + 2) << 16)
                       + (get_byte(o, i + 3) << 24) AS offset_us
            -- Appending nothing fetches a block once, and OFFSET 0 keeps the planner to that.
            FROM (SELECT b.samples || ''::bytea, b.offsets_us || ''::bytea OFFSET 0) AS block (x, o)
            CROSS JOIN generate_series(0, length(x) - 4, 4) AS i
            OFFSET 0
        ) AS words
    ) AS v
    CROSS JOIN LATERAL (
        SELECT b.first_at + coalesce(v.offset_us, v.n * b.step_us) * interval '1 microsecond'
    ) AS t (sampled_at)
    WHERE s.name = $1 AND b.channel IN ($2, lower($2))
      AND b.first_at > $3 - interval '15 minutes' AND b.first_at < $4
      AND t.sampled_at >= $3 AND t.sampled_at < $4
    ORDER BY t.sampled_at, b.first_at, b.last_at, f.path, b.line, v.n
$$;
COMMENT ON FUNCTION results.strain_samples IS 'The stored samples of a channel from since up to until, a row each.';
