-- Counted cycles, the time that they cover, and their quality.

CREATE VIEW results.daily_spectra AS
SELECT d.bridge, d.detail, s.source, s.day, bin.range_mpa, bin.mean_mpa, bin.cycles
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed'
JOIN spanlife.day_damage j
    ON (j.detail_id, j.source, j.scope, j.day) = (s.detail_id, s.source, s.scope, s.day)
CROSS JOIN LATERAL (
    SELECT * FROM unnest(s.ranges_mpa, s.means_mpa, s.counts)
    UNION ALL
    SELECT *, 1 FROM unnest(j.joined_ranges_mpa, j.joined_means_mpa)
) AS bin (range_mpa, mean_mpa, cycles);
COMMENT ON VIEW results.daily_spectra IS 'One row per bin of the full cycles that a source saw close on a day.';

CREATE VIEW results.reference_spectra AS
SELECT d.bridge, d.detail, r.since, bin.range_mpa, bin.mean_mpa, bin.cycles_per_year
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN unnest(r.ranges_mpa, r.means_mpa, r.counts) AS bin (range_mpa, mean_mpa, cycles_per_year);
COMMENT ON VIEW results.reference_spectra IS 'One row per bin of the simulated spectrum of a reference period.';

CREATE VIEW results.coverage AS
SELECT d.bridge, d.detail, s.source, s.day, earned.covered,
       CASE WHEN u.stretches IS NULL THEN s.covered_s ELSE (
           SELECT coalesce(extract(epoch FROM sum(upper(part) - lower(part))), 0)::float8
           FROM unnest(earned.covered) AS part) END / 3600 AS covered_hours,
       s.min_mpa, s.max_mpa
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed'
CROSS JOIN LATERAL (
    SELECT range_agg(stretches) AS stretches FROM spanlife.unearned_coverage
    WHERE (detail_id, source, day) = (s.detail_id, s.source, s.day)
) AS u
CROSS JOIN LATERAL (SELECT s.covered - coalesce(u.stretches, '{}')) AS earned (covered);
COMMENT ON VIEW results.coverage IS 'One row per detail, recorded source and day: the time covered and the extremes.';

CREATE VIEW results.gaps AS
SELECT s.bridge, s.detail, s.source, lower(gap) AS since, upper(gap) AS until,
       extract(epoch FROM upper(gap) - lower(gap))::float8 / 3600 AS hours
FROM (
    SELECT bridge, detail, source, range_agg(covered) AS covered FROM results.coverage GROUP BY 1, 2, 3
) AS s
CROSS JOIN unnest(multirange(range_merge(s.covered)) - s.covered) AS gap;
COMMENT ON VIEW results.gaps IS 'One row per stretch that a source leaves uncovered between its first record and its last.';

CREATE VIEW spanlife.all_findings AS
SELECT detail_id, source, day, rule, note, uncovers, stretches FROM spanlife.findings
UNION ALL
SELECT detail_id, source, day, 'step',
       'the zero moved by ' || to_char(j.zero_step_mpa, 'FMS9999990.0') || ' MPa', false,
       tstzmultirange(tstzrange(s.first_sample_at, s.first_sample_at + interval '1 microsecond'))
FROM spanlife.day_damage j
JOIN spanlife.spectra s USING (detail_id, source, scope, day)
WHERE j.zero_step_mpa <> 0;
COMMENT ON VIEW spanlife.all_findings IS 'The findings within days, and the steps of a zero between them.';

CREATE VIEW results.quality_findings AS
SELECT d.bridge, d.detail, f.source, f.day, f.rule, f.note, lower(stretch) AS since,
       upper(stretch) AS until, f.uncovers AS uncovered
FROM spanlife.active_details d
JOIN (
    TABLE spanlife.all_findings
    UNION ALL SELECT detail_id, source, day, rule, note, true, stretches FROM spanlife.unearned_coverage
) AS f USING (detail_id)
CROSS JOIN unnest(f.stretches) AS stretch;
COMMENT ON VIEW results.quality_findings IS 'One row per stretch of a detail''s records that a check or an engineer decided on.';

CREATE VIEW results.steer_axles AS
WITH rules AS (
    SELECT s.id, s.name AS source, r.*
    FROM spanlife.sources s
    CROSS JOIN jsonb_to_record(s.settings -> 'steer_axle')
        AS r (min_vehicles int, baseline_kn float8, tolerance_percent float8)
    WHERE s.kind = 'wim' AND s.retired_at IS NULL
), full_days AS (
    SELECT r.source, r.tolerance_percent, d.*, coalesce(r.baseline_kn, lanes.usual_kn) AS baseline_kn
    FROM rules r
    CROSS JOIN LATERAL (
        SELECT direction, lane, percentile_disc(0.5) WITHIN GROUP (ORDER BY mean_kn) AS usual_kn
        FROM (SELECT *, row_number() OVER (PARTITION BY direction, lane ORDER BY day) AS number
              FROM spanlife.steer_days WHERE source_id = r.id AND vehicles >= r.min_vehicles) AS own
        WHERE number <= 7 GROUP BY 1, 2
    ) AS lanes
    JOIN spanlife.steer_days d ON (d.source_id, d.direction, d.lane) = (r.id, lanes.direction, lanes.lane)
    WHERE d.vehicles >= r.min_vehicles
)
SELECT source, direction, lane, day, vehicles, mean_kn, baseline_kn,
       100 * (mean_kn / nullif(baseline_kn, 0) - 1) AS drift_percent,
       abs(mean_kn - baseline_kn) > greatest(
           baseline_kn * tolerance_percent / 100,
           3 * sqrt(greatest(mean_square - mean_kn ^ 2, 0) / vehicles)) AS warning
FROM full_days;
COMMENT ON VIEW results.steer_axles IS 'One row per lane and UTC day: the mean first axle of five-axle lorries against its baseline.';
