-- Corrected and withdrawn deliveries.

ALTER TABLE spanlife.files ADD first_at TIMESTAMP WITH TIME ZONE;
COMMENT ON COLUMN spanlife.files.first_at IS 'The time of its earliest row.';
ALTER TABLE spanlife.files ADD last_at TIMESTAMP WITH TIME ZONE;
COMMENT ON COLUMN spanlife.files.last_at IS 'The time of its latest row.';
ALTER TABLE spanlife.files ADD streams TEXT[] DEFAULT '{}' NOT NULL;
COMMENT ON COLUMN spanlife.files.streams IS 'Its channels, lanes or series of counts.';
ALTER TABLE spanlife.files ADD complete BOOLEAN DEFAULT true NOT NULL;
COMMENT ON COLUMN spanlife.files.complete IS 'All its valid records are stored, the duplicates too.';
ALTER TABLE spanlife.files ADD precedence BIGINT;
COMMENT ON COLUMN spanlife.files.precedence IS 'The file whose place in the order it takes, as its correction.';
ALTER TABLE spanlife.files ADD copy_of BIGINT;
COMMENT ON COLUMN spanlife.files.copy_of IS 'The earlier file whose content it repeats.';
ALTER TABLE spanlife.files ADD withdrawn_at TIMESTAMP WITH TIME ZONE;
COMMENT ON COLUMN spanlife.files.withdrawn_at IS 'Since when none of its records stand.';
ALTER TABLE spanlife.files ADD withdrawn_reason TEXT;
COMMENT ON COLUMN spanlife.files.withdrawn_reason IS 'The engineer''s reason for that.';
ALTER TABLE spanlife.files ADD name_withdrawn BOOLEAN DEFAULT false NOT NULL;
COMMENT ON COLUMN spanlife.files.name_withdrawn IS 'New content under its name is not read either.';
ALTER TABLE spanlife.files ADD CONSTRAINT files_withdrawn_for_a_reason CHECK ((withdrawn_at IS NULL) = (withdrawn_reason IS NULL));
CREATE INDEX files_in_time ON spanlife.files (source_id, last_at);
CREATE INDEX files_of_content ON spanlife.files (source_id, sha256);
CREATE INDEX files_of_name ON spanlife.files (source_id, path, id);

ALTER TABLE spanlife.train_counts ADD unread TEXT DEFAULT '' NOT NULL;
COMMENT ON COLUMN spanlife.train_counts.unread IS 'Hash of the row''s cells that are not read.';
ALTER TABLE spanlife.train_counts ADD labels JSONB DEFAULT '{}' NOT NULL;
COMMENT ON COLUMN spanlife.train_counts.labels IS 'Those of them that are names, such as the operator.';
ALTER TABLE spanlife.train_counts ADD fate TEXT DEFAULT 'standing' NOT NULL;
COMMENT ON COLUMN spanlife.train_counts.fate IS 'standing, duplicate, superseded or withdrawn.';
ALTER TABLE spanlife.train_counts ADD CONSTRAINT train_counts_fate_is_known CHECK (fate IN ('standing', 'duplicate', 'superseded', 'withdrawn'));

ALTER TABLE spanlife.notices ADD is_remainder BOOLEAN DEFAULT false NOT NULL;
COMMENT ON COLUMN spanlife.notices.is_remainder IS 'It is what stands of a shelved notice.';

ALTER TABLE spanlife.strain_blocks ADD line_offsets BYTEA;
COMMENT ON COLUMN spanlife.strain_blocks.line_offsets IS 'Each sample''s line after the first, packed as offsets_us; null if they are consecutive.';

COMMENT ON COLUMN spanlife.files.replaced_at IS 'When other content took its path.';
COMMENT ON TABLE spanlife.train_counts IS 'Every valid row of counted trains. standing_counts has those that stand.';

CREATE TABLE spanlife.corrections (
    file_id BIGINT NOT NULL,
    channel TEXT NOT NULL,
    earlier_ids BIGINT[] NOT NULL,
    restated TSTZMULTIRANGE NOT NULL,
    changed TSTZMULTIRANGE NOT NULL,
    CONSTRAINT corrections_pkey PRIMARY KEY (file_id, channel),
    CONSTRAINT corrections_file_id_fkey FOREIGN KEY(file_id) REFERENCES spanlife.files (id)
);
COMMENT ON TABLE spanlife.corrections IS 'What new content under a file''s name says about the times of the earlier content.';
COMMENT ON COLUMN spanlife.corrections.file_id IS 'The later content.';
COMMENT ON COLUMN spanlife.corrections.channel IS 'A gauge''s channel or a series of counts; empty for vehicles.';
COMMENT ON COLUMN spanlife.corrections.earlier_ids IS 'The earlier contents that it is a version of.';
COMMENT ON COLUMN spanlife.corrections.restated IS 'The time that it shares with earlier content.';
COMMENT ON COLUMN spanlife.corrections.changed IS 'The part of that in which it supersedes their records.';

CREATE TABLE spanlife.parcels (
    digest TEXT NOT NULL,
    content BYTEA NOT NULL,
    CONSTRAINT parcels_pkey PRIMARY KEY (digest)
);
COMMENT ON TABLE spanlife.parcels IS 'The records on the shelf. Files that have the same ones share a parcel.';
COMMENT ON COLUMN spanlife.parcels.digest IS 'Hash of the content.';
COMMENT ON COLUMN spanlife.parcels.content IS 'An Arrow stream of records, whose lines count from 0.';

CREATE TABLE spanlife.shelf (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    channel TEXT NOT NULL,
    unit TEXT NOT NULL,
    fate TEXT NOT NULL,
    first_at TIMESTAMP WITH TIME ZONE NOT NULL,
    last_at TIMESTAMP WITH TIME ZONE NOT NULL,
    line BIGINT NOT NULL,
    records INTEGER NOT NULL,
    parcel TEXT,
    digest TEXT,
    other_file_id BIGINT,
    ratio DOUBLE PRECISION,
    CONSTRAINT shelf_pkey PRIMARY KEY (id),
    CONSTRAINT shelf_fate_is_known CHECK (fate IN ('duplicate', 'conflict', 'superseded', 'withdrawn')),
    CONSTRAINT shelf_kept_or_dropped CHECK ((parcel IS NULL) <> (digest IS NULL)),
    CONSTRAINT shelf_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id),
    CONSTRAINT shelf_file_id_fkey FOREIGN KEY(file_id) REFERENCES spanlife.files (id),
    CONSTRAINT shelf_parcel_fkey FOREIGN KEY(parcel) REFERENCES spanlife.parcels (digest)
);
CREATE INDEX shelf_conflicts ON spanlife.shelf (source_id) WHERE fate = 'conflict';
CREATE INDEX shelf_of_file ON spanlife.shelf (file_id, channel, first_at);
CREATE INDEX shelf_of_parcel ON spanlife.shelf (parcel);
COMMENT ON TABLE spanlife.shelf IS 'Vehicles of one hour, or samples of a quarter hour, that do not stand.';
COMMENT ON COLUMN spanlife.shelf.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.shelf.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.shelf.file_id IS 'The file that delivered them.';
COMMENT ON COLUMN spanlife.shelf.channel IS 'The gauge''s channel; empty for vehicles.';
COMMENT ON COLUMN spanlife.shelf.unit IS 'That of the samples; empty for vehicles.';
COMMENT ON COLUMN spanlife.shelf.fate IS 'duplicate, conflict, superseded or withdrawn.';
COMMENT ON COLUMN spanlife.shelf.first_at IS 'The time of the first record.';
COMMENT ON COLUMN spanlife.shelf.last_at IS 'The time of the last record.';
COMMENT ON COLUMN spanlife.shelf.line IS 'The first of their lines.';
COMMENT ON COLUMN spanlife.shelf.records IS 'Their number.';
COMMENT ON COLUMN spanlife.shelf.parcel IS 'The records; null once dropped.';
COMMENT ON COLUMN spanlife.shelf.digest IS 'Hash of the samples, once retention has dropped them.';
COMMENT ON COLUMN spanlife.shelf.other_file_id IS 'The file that they conflict with.';
COMMENT ON COLUMN spanlife.shelf.ratio IS 'Their loads or stress range over that file''s.';

CREATE TABLE spanlife.shelved_notices (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    rule TEXT NOT NULL,
    channel TEXT NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    since TIMESTAMP WITH TIME ZONE NOT NULL,
    until TIMESTAMP WITH TIME ZONE NOT NULL,
    records INTEGER NOT NULL,
    CONSTRAINT shelved_notices_pkey PRIMARY KEY (id),
    CONSTRAINT shelved_notices_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id),
    CONSTRAINT shelved_notices_file_id_fkey FOREIGN KEY(file_id) REFERENCES spanlife.files (id)
);
CREATE INDEX shelved_notices_of_file ON spanlife.shelved_notices (file_id);
COMMENT ON TABLE spanlife.shelved_notices IS 'Notices as they were read, of which some or all has been withdrawn or corrected.';
COMMENT ON COLUMN spanlife.shelved_notices.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.shelved_notices.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.shelved_notices.file_id IS 'The file.';
COMMENT ON COLUMN spanlife.shelved_notices.line IS 'The line of that file on which it starts.';
COMMENT ON COLUMN spanlife.shelved_notices.rule IS 'The rule that its rows broke; or missing_value, missing_hour or no_traffic.';
COMMENT ON COLUMN spanlife.shelved_notices.channel IS 'The gauge''s channel; empty for vehicles.';
COMMENT ON COLUMN spanlife.shelved_notices.direction IS 'As recorded; empty for a gauge.';
COMMENT ON COLUMN spanlife.shelved_notices.lane IS 'As recorded; empty for a gauge.';
COMMENT ON COLUMN spanlife.shelved_notices.since IS 'The start of the stretch. A row with a wrong time has its neighbour''s.';
COMMENT ON COLUMN spanlife.shelved_notices.until IS 'Its end.';
COMMENT ON COLUMN spanlife.shelved_notices.records IS 'The rows that it stands for.';

CREATE OR REPLACE VIEW spanlife.standing_counts AS
SELECT source_id, max(file_id) AS file_id, min(line) AS line, day, days, passed_at, section, track,
       direction, train, sum(count ORDER BY count) AS count, speed_kmh,
       sum(tonnes ORDER BY tonnes) AS tonnes
FROM spanlife.train_counts
WHERE fate = 'standing'
GROUP BY source_id, section, day, days, passed_at, track, direction, train, speed_kmh, tonnes IS NULL;
COMMENT ON VIEW spanlife.standing_counts IS 'The train counts that stand, added up over what is not read, such as operators.';

CREATE OR REPLACE VIEW spanlife.uncorrected_refusals AS
SELECT r.*, f.path
FROM spanlife.refusals r
JOIN spanlife.files f ON f.id = r.file_id
WHERE f.withdrawn_at IS NULL AND f.copy_of IS NULL AND NOT EXISTS (
    SELECT FROM spanlife.files later JOIN spanlife.corrections c ON c.file_id = later.id
    WHERE (later.source_id, later.path) = (f.source_id, f.path) AND later.id > f.id
      AND later.withdrawn_at IS NULL AND f.id = ANY(c.earlier_ids) AND c.restated @> r.at);
COMMENT ON VIEW spanlife.uncorrected_refusals IS 'Refusals without those of withdrawn files, copies and corrected time.';

CREATE OR REPLACE VIEW spanlife.standing_refusals AS
SELECT file_id, line, source_id, at, days, section, direction, lane, train, severity
FROM spanlife.uncorrected_refusals r
-- Downloads that overlap have the same bad row.
WHERE NOT EXISTS (
    SELECT FROM spanlife.uncorrected_refusals o
    WHERE (o.source_id, o.at, o.section, o.direction, o.lane, o.train)
          = (r.source_id, r.at, r.section, r.direction, r.lane, r.train)
      AND o.days IS NOT DISTINCT FROM r.days AND o.file_id < r.file_id
-- Another file has the vehicle, perhaps with the time rounded to the second.
) AND NOT EXISTS (
    SELECT FROM spanlife.vehicles v
    WHERE v.source_id = r.source_id
      AND v.time > r.at - interval '1 second' AND v.time < r.at + interval '1 second'
      AND (v.time = r.at OR v.time = date_trunc('second', v.time) OR r.at = date_trunc('second', r.at))
      AND r.direction IN (v.direction, '') AND r.lane IN (v.lane, '') AND NOT v.to_the_hour
      AND (SELECT path FROM spanlife.files WHERE id = v.file_id) <> r.path
-- Another file has the count, and not merely that of one operator.
) AND NOT EXISTS (
    SELECT FROM spanlife.train_counts c
    WHERE (c.source_id, c.section, c.day, c.track, c.train, c.fate)
          = (r.source_id, r.section, (r.at AT TIME ZONE 'UTC')::date, r.lane, r.train, 'standing')
      AND coalesce(c.passed_at = r.at, c.days = r.days) AND c.labels = '{}'
      AND (SELECT path FROM spanlife.files WHERE id = c.file_id) <> r.path);
COMMENT ON VIEW spanlife.standing_refusals IS 'The refusals that are unknown loads: each once, and none that another file makes good.';

CREATE OR REPLACE VIEW results.ingested_files AS
SELECT s.name AS source, f.path,
       CASE WHEN f.withdrawn_at IS NULL THEN f.status ELSE 'withdrawn' END AS status, f.records,
       CASE WHEN f.status = 'duplicate' THEN 0 ELSE f.accepted END AS accepted,
       CASE WHEN f.status = 'duplicate' THEN 0 ELSE f.quarantined END AS quarantined,
       CASE WHEN f.status = 'duplicate' THEN f.records ELSE f.duplicates END AS duplicates,
       coalesce(f.withdrawn_reason, f.reason) AS reason, f.format, f.size_bytes, f.sha256,
       r.started_at AS read_at, f.replaced_at, f.id AS file_id, f.unfinished, f.dropped_until,
       f.withdrawn_at, f.withdrawn_reason
FROM spanlife.files f
JOIN spanlife.sources s ON s.id = f.source_id
JOIN spanlife.runs r ON r.id = f.run_id;
COMMENT ON VIEW results.ingested_files IS 'One row per file. records = accepted + quarantined + duplicates.';

CREATE OR REPLACE VIEW results.quarantine AS
SELECT f.source, f.path, q.line, q.rule, q.reason, q.raw, file_id
FROM spanlife.quarantine q
JOIN results.ingested_files f USING (file_id)
WHERE f.status = 'loaded';
COMMENT ON VIEW results.quarantine IS 'One row per line that was not accepted.';

CREATE OR REPLACE VIEW results.train_counts AS
SELECT s.name AS source, c.section, c.track, c.direction, c.train, c.day, c.days, c.passed_at, c.count,
       c.speed_kmh, c.tonnes,
       c.fate = 'superseded' AS replaced,
       f.path, c.line, file_id, c.labels
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id
WHERE c.fate IN ('standing', 'superseded');
COMMENT ON VIEW results.train_counts IS 'One row per count that was accepted, those that a correction replaced too.';

-- The count that stood before still stands.
UPDATE spanlife.train_counts c SET fate = 'superseded'
FROM (
    SELECT file_id, line, row_number() OVER (
        PARTITION BY source_id, section, day, days, passed_at, track, direction, train
        ORDER BY file_id DESC, line DESC) AS place
    FROM spanlife.train_counts
) AS ranked
WHERE (ranked.file_id, ranked.line) = (c.file_id, c.line) AND place > 1;

-- The time and the streams of each file, as far as its stored rows show them.
UPDATE spanlife.files f SET (first_at, last_at, streams) = (own.first_at, own.last_at, own.streams)
FROM (
    SELECT file_id, min(first_at) AS first_at, max(last_at) AS last_at,
           array_agg(DISTINCT stream) AS streams
    FROM (
        SELECT file_id, first_at, last_at, channel FROM spanlife.strain_blocks
        UNION ALL
        SELECT file_id, first_at, last_at, channel FROM spanlife.dropped_blocks
        UNION ALL
        SELECT file_id, since, until - interval '1 microsecond',
               coalesce(nullif(channel, ''), jsonb_build_array(direction, lane)::text)
        FROM spanlife.notices
        UNION ALL
        SELECT file_id, min(time), max(time), jsonb_build_array(direction, lane)::text
        FROM spanlife.vehicles GROUP BY file_id, direction, lane
        UNION ALL
        SELECT file_id, at, at, section || CASE WHEN passed_at IS NOT NULL THEN '/passage'
            WHEN days = 1 THEN '/day' WHEN days < 32 THEN '/month' ELSE '/year' END
        FROM spanlife.train_counts, coalesce(passed_at, day::timestamp AT TIME ZONE 'UTC') AS at
    ) AS stored (file_id, first_at, last_at, stream)
    GROUP BY 1
) AS own
WHERE f.id = own.file_id;

-- Duplicates and conflicting samples were not stored.
UPDATE spanlife.files f SET complete = false
WHERE duplicates > 0 OR status = 'duplicate' OR quarantined > 0 AND EXISTS (
    SELECT FROM spanlife.quarantine WHERE file_id = f.id AND rule = 'agrees_with_stored');

-- Files are read again where the new rules may decide otherwise: all counts, vehicles of a time
-- that another file has too, and samples that were in conflict.
UPDATE spanlife.files f SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
FROM spanlife.sources s
WHERE s.id = f.source_id AND f.replaced_at IS NULL AND f.status = 'loaded' AND CASE s.kind
    WHEN 'train_counts' THEN true
    WHEN 'wim' THEN EXISTS (
        SELECT FROM spanlife.files o
        WHERE o.source_id = f.source_id AND o.id < f.id
          AND o.last_at > f.first_at AND o.first_at < f.last_at)
    ELSE NOT f.complete AND f.quarantined > 0 END;
