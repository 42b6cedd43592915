-- These files, in the order of their names, hold what the table models cannot. A change here needs
-- a migration that makes the same change. Everything in the schema "results" is public: columns
-- may be added, never changed.

COMMENT ON SCHEMA spanlife IS 'The tables of Spanlife. Read the schema results instead.';
COMMENT ON SCHEMA results IS 'The stable way to read Spanlife.';

-- Stresses hardly compress, and trying costs more than storing them.
ALTER TABLE spanlife.strain_blocks ALTER samples SET STORAGE EXTERNAL;
ALTER TABLE spanlife.spectra
    ALTER ranges_mpa SET STORAGE EXTERNAL, ALTER means_mpa SET STORAGE EXTERNAL;

CREATE VIEW spanlife.active_details AS
SELECT d.id AS detail_id, b.name AS bridge, d.name AS detail, b.carries, d.problem,
       (SELECT max(a.id) FROM spanlife.assessments a WHERE a.detail_id = d.id) AS assessment_id
FROM spanlife.details d
JOIN spanlife.bridges b ON b.id = d.bridge_id
WHERE d.retired_at IS NULL;
COMMENT ON VIEW spanlife.active_details IS 'The details in the fleet file, with their latest assessment.';

CREATE VIEW spanlife.standing_counts AS
SELECT source_id, max(file_id) AS file_id, min(line) AS line, day, days, passed_at, section, track,
       direction, train, sum(count ORDER BY count) AS count, speed_kmh,
       sum(tonnes ORDER BY tonnes) AS tonnes
FROM spanlife.train_counts
WHERE fate = 'standing'
GROUP BY source_id, section, day, days, passed_at, track, direction, train, speed_kmh, tonnes IS NULL;
COMMENT ON VIEW spanlife.standing_counts IS 'The train counts that stand, added up over what is not read, such as operators.';

CREATE VIEW spanlife.uncorrected_refusals AS
SELECT r.*, f.path
FROM spanlife.refusals r
JOIN spanlife.files f ON f.id = r.file_id
WHERE f.withdrawn_at IS NULL AND f.copy_of IS NULL AND NOT EXISTS (
    SELECT FROM spanlife.files later JOIN spanlife.corrections c ON c.file_id = later.id
    WHERE (later.source_id, later.path) = (f.source_id, f.path) AND later.id > f.id
      AND later.withdrawn_at IS NULL AND f.id = ANY(c.earlier_ids) AND c.restated @> r.at);
COMMENT ON VIEW spanlife.uncorrected_refusals IS 'Refusals without those of withdrawn files, copies and corrected time.';

CREATE VIEW spanlife.standing_refusals AS
SELECT file_id, line, source_id, at, days, section, direction, lane, train, severity
FROM spanlife.uncorrected_refusals r
-- Downloads that overlap have the same bad row.
WHERE NOT EXISTS (
    SELECT FROM spanlife.uncorrected_refusals o
    WHERE (o.source_id, o.at, o.section, o.direction, o.lane, o.train)
          = (r.source_id, r.at, r.section, r.direction, r.lane, r.train)
      AND o.days IS NOT DISTINCT FROM r.days AND o.file_id < r.file_id
-- Another file has the vehicle, perhaps with the time rounded to the second. A coarse stamp
-- that vehicles share proves nothing.
) AND NOT EXISTS (
    SELECT FROM spanlife.vehicles v
    WHERE v.source_id = r.source_id
      AND v.time > r.at - interval '1 second' AND v.time < r.at + interval '1 second'
      AND (v.time = r.at OR v.time = date_trunc('second', v.time) OR r.at = date_trunc('second', r.at))
      AND r.direction IN (v.direction, '') AND r.lane IN (v.lane, '') AND NOT v.to_the_hour
      AND NOT EXISTS (
          SELECT FROM spanlife.vehicle_hours h
          WHERE (h.source_id, h.hour) = (v.source_id, date_bin('1 hour', v.time, timestamptz 'epoch'))
            AND h.sharing > 0 AND v.time = date_trunc('minute', v.time))
      AND (SELECT path FROM spanlife.files WHERE id = v.file_id) <> r.path
-- Another file has the count, and not merely that of one operator.
) AND NOT EXISTS (
    SELECT FROM spanlife.train_counts c
    WHERE (c.source_id, c.section, c.day, c.track, c.train, c.fate)
          = (r.source_id, r.section, (r.at AT TIME ZONE 'UTC')::date, r.lane, r.train, 'standing')
      AND coalesce(c.passed_at = r.at, c.days = r.days) AND c.labels = '{}'
      AND (SELECT path FROM spanlife.files WHERE id = c.file_id) <> r.path);
COMMENT ON VIEW spanlife.standing_refusals IS 'The refusals that are unknown loads: each once, and none that another file makes good.';

CREATE VIEW spanlife.known_blocks AS
SELECT source_id, channel, first_at, last_at, digest, false AS dropped FROM spanlife.strain_blocks
UNION ALL
SELECT source_id, channel, first_at, last_at, digest, true FROM spanlife.dropped_blocks;
COMMENT ON VIEW spanlife.known_blocks IS 'The strain blocks, whether or not their samples are still there.';

CREATE VIEW spanlife.counted_spectra AS
SELECT s.*
FROM spanlife.spectra s
WHERE s.scope = 'counted' OR s.scope = 'observed' AND NOT EXISTS (
    SELECT FROM spanlife.spectra c
    WHERE (c.detail_id, c.source, c.scope, c.day) = (s.detail_id, s.source, 'counted', s.day));
COMMENT ON VIEW spanlife.counted_spectra IS 'The spectrum that the ledger takes from each source and day.';

CREATE VIEW spanlife.paired_days AS
SELECT g.detail_id, t.source, g.day, g.covered_s, g.fifth_powers AS measured,
       coalesce(p.fifth_powers, t.fifth_powers) AS modelled
FROM spanlife.spectra g
JOIN spanlife.spectra t
    ON (t.detail_id, t.day, t.scope) = (g.detail_id, g.day, 'observed') AND t.source <> 'strain'
LEFT JOIN spanlife.spectra p
    ON (p.detail_id, p.source, p.day, p.scope) = (t.detail_id, t.source, t.day, 'paired')
WHERE g.source = 'strain' AND g.covered && t.covered
  AND coalesce(p.covered_s, t.covered_s) >= 0.98 * g.covered_s;
COMMENT ON VIEW spanlife.paired_days IS 'The days on which traffic records cover the time of a gauge, with what each saw in it.';
