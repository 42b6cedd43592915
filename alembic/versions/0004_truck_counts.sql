-- Counted trucks: a kind of source, a ledger source, and the cycles of weighed classes.

ALTER TABLE spanlife.sources DROP CONSTRAINT sources_kind_is_known,
    ADD CONSTRAINT sources_kind_is_known CHECK (kind IN ('strain', 'wim', 'train_counts', 'truck_counts'));
ALTER TABLE spanlife.spectra DROP CONSTRAINT spectra_source_is_known,
    ADD CONSTRAINT spectra_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts'));
ALTER TABLE spanlife.day_damage DROP CONSTRAINT day_damage_source_is_known,
    ADD CONSTRAINT day_damage_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts'));
ALTER TABLE spanlife.observations DROP CONSTRAINT observations_source_is_known,
    ADD CONSTRAINT observations_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts'));
ALTER TABLE spanlife.unearned_coverage DROP CONSTRAINT unearned_coverage_source_is_known,
    ADD CONSTRAINT unearned_coverage_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts'));
ALTER TABLE spanlife.compared_spectra DROP CONSTRAINT compared_spectra_source_is_known,
    ADD CONSTRAINT compared_spectra_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts', 'reference'));
ALTER TABLE spanlife.ledger_days DROP CONSTRAINT ledger_days_source_is_known,
    ADD CONSTRAINT ledger_days_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts', 'estimated', 'reference'));
ALTER TABLE spanlife.assessed_sources DROP CONSTRAINT assessed_sources_source_is_known,
    ADD CONSTRAINT assessed_sources_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'truck_counts', 'estimated', 'reference', 'extrapolated', 'prior'));

CREATE TABLE spanlife.class_spectra (
    detail_id BIGINT NOT NULL,
    inputs_hash TEXT NOT NULL,
    weighed INTEGER NOT NULL,
    lorry_share DOUBLE PRECISION NOT NULL,
    lorry_kn DOUBLE PRECISION NOT NULL,
    ranges_mpa DOUBLE PRECISION[] NOT NULL,
    means_mpa DOUBLE PRECISION[] NOT NULL,
    counts DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT class_spectra_pkey PRIMARY KEY (detail_id, inputs_hash),
    CONSTRAINT class_spectra_bins_are_whole CHECK (cardinality(ranges_mpa) = cardinality(counts) AND cardinality(means_mpa) = cardinality(counts)),
    CONSTRAINT class_spectra_detail_id_fkey FOREIGN KEY (detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.class_spectra IS 'The cycles of the mean vehicle of a station''s class on one lane, for counted trucks.';
COMMENT ON COLUMN spanlife.class_spectra.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.class_spectra.inputs_hash IS 'Hash of the lane, the class and the station''s sample.';
COMMENT ON COLUMN spanlife.class_spectra.weighed IS 'The vehicles of that class in the sample.';
COMMENT ON COLUMN spanlife.class_spectra.lorry_share IS 'The share of them that are over 100 kN.';
COMMENT ON COLUMN spanlife.class_spectra.lorry_kn IS 'The fifth-power mean of the gross weights of those.';
COMMENT ON COLUMN spanlife.class_spectra.ranges_mpa IS 'The mean range of each bin''s cycles.';
COMMENT ON COLUMN spanlife.class_spectra.means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.class_spectra.counts IS 'Their number.';

COMMENT ON TABLE spanlife.train_counts IS 'Every valid row of counted trains or trucks. standing_counts has those that stand.';
COMMENT ON COLUMN spanlife.train_counts.track IS 'The track or lane as recorded; empty if the file has none. Trains with none take their direction.';
COMMENT ON COLUMN spanlife.train_counts.direction IS 'As recorded; for trains only if the file has a track too.';
COMMENT ON COLUMN spanlife.train_counts.train IS 'The train type, class or category, as the fleet file names it.';

CREATE OR REPLACE VIEW results.train_counts AS
SELECT s.name AS source, c.section, c.track, c.direction, c.train, c.day, c.days, c.passed_at, c.count,
       c.speed_kmh, c.tonnes,
       c.fate = 'superseded' AS replaced,
       f.path, c.line, file_id, c.labels
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id
WHERE c.fate IN ('standing', 'superseded') AND s.kind = 'train_counts';

CREATE VIEW results.truck_counts AS
SELECT s.name AS source, c.section, c.direction, c.track AS lane, c.train AS vehicle_class, c.day,
       c.days, c.passed_at, c.count, c.fate = 'superseded' AS replaced, f.path, c.line, file_id,
       c.labels
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id
WHERE c.fate IN ('standing', 'superseded') AND s.kind = 'truck_counts';
COMMENT ON VIEW results.truck_counts IS 'One row per count of a class that was accepted, as the total of its period.';
