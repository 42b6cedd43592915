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
SELECT DISTINCT ON (source_id, section, day, days, passed_at, track, direction, train) *
FROM spanlife.train_counts
ORDER BY source_id, section, day, days, passed_at, track, direction, train, file_id DESC, line DESC;
COMMENT ON VIEW spanlife.standing_counts IS 'Train counts without those that a later one corrected.';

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
