-- Which columns of a file were read, and train counts in more layouts.

ALTER TABLE spanlife.files ADD used_columns TEXT[];
COMMENT ON COLUMN spanlife.files.used_columns IS 'The columns that were read; null before 0.3.0.';
ALTER TABLE spanlife.files ADD unused_columns TEXT[];
COMMENT ON COLUMN spanlife.files.unused_columns IS 'The other columns, channels and variables.';
ALTER TABLE spanlife.files ADD joins_rows BOOLEAN DEFAULT false NOT NULL;
COMMENT ON COLUMN spanlife.files.joins_rows IS 'A record takes several rows, so the file is read from its start when it grows.';

CREATE OR REPLACE VIEW results.ingested_files AS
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

ALTER TABLE spanlife.train_counts ADD place SMALLINT DEFAULT 0 NOT NULL;
COMMENT ON COLUMN spanlife.train_counts.place IS 'Its column from 1, where the line has one for each train type; else 0.';
COMMENT ON COLUMN spanlife.train_counts.days IS 'The length of that period.';
ALTER TABLE spanlife.train_counts DROP CONSTRAINT train_counts_pkey;
ALTER TABLE spanlife.train_counts ADD CONSTRAINT train_counts_pkey PRIMARY KEY (source_id, file_id, line, place);
ALTER TABLE spanlife.train_counts DROP CONSTRAINT train_counts_has_a_period;
ALTER TABLE spanlife.train_counts ADD CONSTRAINT train_counts_has_a_period CHECK (days >= 1 AND (passed_at IS NULL OR days = 1));

-- Files are read again where they may now read otherwise. Text files of strain are too many for that,
-- unless they lost rows, as a header further down made them do.
UPDATE spanlife.files f SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
FROM spanlife.sources s
WHERE s.id = f.source_id AND f.replaced_at IS NULL AND f.withdrawn_at IS NULL
  AND (f.status = 'rejected' OR f.status = 'loaded' AND CASE s.kind
    WHEN 'strain' THEN f.format = 'tdms' OR f.quarantined > 0
    WHEN 'wim' THEN f.format IN ('delimited', 'xlsx', 'parquet')
    ELSE true END);
