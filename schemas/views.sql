-- The views and functions as they are today. A change here needs a migration that makes the same
-- change. Everything in the schema "results" is public: columns may be added, never changed.

COMMENT ON SCHEMA spanlife IS 'The tables of Spanlife. Read the schema results instead.';
COMMENT ON SCHEMA results IS 'The stable way to read Spanlife.';

-- Samples hardly compress, and trying costs more than storing them.
ALTER TABLE spanlife.strain_blocks ALTER samples SET STORAGE EXTERNAL;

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

CREATE VIEW results.detail_status AS
SELECT d.bridge, d.detail, a.as_of, a.damage, a.damage_per_year, a.remaining_years,
       coalesce(a.status, 'not assessed') AS status, a.reason, a.rate_basis, a.damage_limit,
       a.equivalent_range_mpa, a.recorded_days, a.unassessed_years, a.last_record_at,
       a.assessed_until, a.assumptions, d.problem, d.carries, a.id AS assessment_id,
       r.urgency,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on,
       a.week_damage_per_year, a.earlier_damage_per_year, a.week_range_mpa, a.earlier_range_mpa
FROM spanlife.active_details d
-- One look-up for each detail. As a join, it might be planned as a scan of all the years.
LEFT JOIN LATERAL (
    SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
) AS a ON true
-- Ranked apart, so that a query for one detail that does not ask for its rank reads no other.
LEFT JOIN (
    SELECT DISTINCT ON (d.detail_id) d.detail_id, row_number() OVER (
        ORDER BY a.id IS NOT NULL, a.status = 'unlimited', a.remaining_years, d.bridge, d.detail
    ) AS urgency
    FROM spanlife.active_details d
    LEFT JOIN LATERAL (
        SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
    ) AS a ON true
) AS r ON r.detail_id = d.detail_id;
COMMENT ON VIEW results.detail_status IS 'One row per detail: its latest assessment. urgency 1 comes first.';

CREATE VIEW results.damage_by_source AS
SELECT d.bridge, d.detail, s.source, s.damage, s.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessed_sources s USING (assessment_id);
COMMENT ON VIEW results.damage_by_source IS 'One row per detail and ledger source; adds up to its damage.';

CREATE VIEW results.observed_damage AS
SELECT d.bridge, d.detail, o.source, o.damage, o.cycles, o.max_range_mpa,
       o.covered_s / 3600 AS covered_hours
FROM spanlife.active_details d
JOIN spanlife.observations o USING (assessment_id);
COMMENT ON VIEW results.observed_damage IS 'One row per detail and recorded source, before ranking and filling.';

CREATE VIEW results.daily_damage AS
SELECT d.bridge, d.detail, l.day, l.source,
       coalesce(l.damage, a.damage_per_year * l.seconds / (365.25 * 86400)) AS damage,
       l.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.ledger_days l ON l.detail_id = d.detail_id;
COMMENT ON VIEW results.daily_damage IS 'One row per detail, local day and ledger source, from the first record on.';

CREATE VIEW results.assessments AS
SELECT a.id AS assessment_id, b.name AS bridge, d.name AS detail, a.as_of, a.damage,
       a.damage_per_year, a.remaining_years, a.status, a.reason, a.rate_basis, a.assumptions,
       a.inputs_hash, a.software_version, r.started_at AS made_at, d.retired_at,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on
FROM spanlife.assessments a
JOIN spanlife.details d ON d.id = a.detail_id
JOIN spanlife.bridges b ON b.id = d.bridge_id
JOIN spanlife.runs r ON r.id = a.run_id;
COMMENT ON VIEW results.assessments IS 'Every assessment ever made, those of retired details too.';

CREATE VIEW results.reliability AS
SELECT d.bridge, d.detail, point.years_ahead,
       (a.as_of + make_interval(years => point.years_ahead))::date AS by_date,
       point.failure_probability, point.reliability_index
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.outlooks o ON o.detail_id = d.detail_id
CROSS JOIN unnest(o.years, o.probabilities, o.indices)
    AS point (years_ahead, failure_probability, reliability_index);
COMMENT ON VIEW results.reliability IS 'One row per detail and point in time: the probability that it has failed by then.';

CREATE VIEW results.detail_events AS
SELECT d.bridge, d.detail, e.date AS day, e.event, e.words AS effect, e.note, e.crack_mm
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'log')
    AS e (date date, event text, words text, note text, crack_mm float8);
COMMENT ON VIEW results.detail_events IS 'One row per event or overload up to the latest assessment, with its effect.';

CREATE VIEW results.calibrations AS
SELECT d.bridge, d.detail, c.detail AS measured_at, c.source, c.days, c.factor, c.low, c.high,
       c.drift_percent, c.drifts, a.calibration_factor AS applied
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_record(nullif(a.workings -> 'calibration', 'null')) AS c (
    detail text, source text, days int, factor float8, low float8, high float8,
    drift_percent float8, drifts boolean)
WHERE c.factor IS NOT NULL;
COMMENT ON VIEW results.calibrations IS 'One row per detail with a factor between measured and modelled stress, and its 95 % interval.';

CREATE VIEW results.daily_calibrations AS
SELECT d.bridge, d.detail, p.source, p.day, p.covered_s / 3600 AS covered_hours,
       (p.measured / nullif(p.modelled, 0)) ^ 0.2 AS factor
FROM spanlife.active_details d
JOIN spanlife.paired_days p USING (detail_id);
COMMENT ON VIEW results.daily_calibrations IS 'One row per day with both: measured stress over that of the influence line as it is stated.';

CREATE VIEW results.reference_comparison AS
SELECT d.bridge, d.detail, c.source, c.covered_hours, c.damage_per_year,
       r.damage_per_year AS reference_damage_per_year,
       c.damage_per_year / nullif(r.damage_per_year, 0) AS damage_ratio, c.equivalent_range_mpa,
       r.equivalent_range_mpa AS reference_range_mpa,
       c.equivalent_range_mpa / nullif(r.equivalent_range_mpa, 0) AS range_ratio
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS c (source text, covered_hours float8, damage_per_year float8, equivalent_range_mpa float8)
LEFT JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS r (source text, damage_per_year float8, equivalent_range_mpa float8) ON r.source = 'reference'
WHERE c.source <> 'reference';
COMMENT ON VIEW results.reference_comparison IS 'One row per detail and recorded source: a year of it against the simulated reference.';

CREATE VIEW results.compared_spectra AS
SELECT d.bridge, d.detail, c.source, band.from_mpa, band.from_mpa + 2 AS to_mpa,
       band.cycles_per_year, band.damage_per_year
FROM spanlife.active_details d
JOIN spanlife.compared_spectra c USING (detail_id)
CROSS JOIN unnest(c.from_mpa, c.cycles, c.damage) AS band (from_mpa, cycles_per_year, damage_per_year);
COMMENT ON VIEW results.compared_spectra IS 'One row per detail, source and band of ranges: the spectra behind that comparison.';

CREATE VIEW results.code_checks AS
SELECT d.bridge, d.detail, c.*, a.remaining_years
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'checks') AS c (
    method text, utilisation float8, monitored_utilisation float8, equivalent_range_mpa float8,
    monitored_range_mpa float8, design_life_years float8, category_mpa float8,
    reference_range_mpa float8, lorries_per_year float8, mean_weight_kn float8, length_m float8,
    region text, lambda1 float8, lambda2 float8, lambda3 float8, lambda4 float8, lambda_max float8,
    lambda_total float8, calibrated_lambda1 float8, phi2 float8, million_tonnes_per_year float8,
    damage_100_years float8, damage_1996 float8, code_remaining_years float8, notes text[]);
COMMENT ON VIEW results.code_checks IS 'One row per detail and check by a code, beside the monitored result.';

CREATE VIEW results.reference_simulations AS
SELECT d.bridge, d.detail, r.since, s.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'simulations') AS s (
    traffic text, days int, trucks bigint, seed numeric, sampling_error float8, min_mpa float8,
    max_mpa float8);
COMMENT ON VIEW results.reference_simulations IS 'One row per detail and reference period that is simulated from a traffic model.';

CREATE VIEW results.traffic_extremes AS
SELECT d.bridge, d.detail, r.since, e.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'extremes') AS e (
    method text, return_years float8, stress_mpa float8, low_mpa float8, high_mpa float8,
    arrangement text);
COMMENT ON VIEW results.traffic_extremes IS 'One row per detail, period and method: the stress from traffic that has a return period.';

CREATE VIEW results.traffic_models AS
SELECT s.name AS source, m.version, m.kind, m.in_use, m.first_day, m.last_day,
       r.started_at AS fitted_at, m.model
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
JOIN spanlife.runs r ON r.id = m.run_id;
COMMENT ON VIEW results.traffic_models IS 'Every traffic model ever fitted at a station.';

CREATE VIEW results.traffic_lanes AS
SELECT s.name AS source, m.version, m.in_use, l.direction, l.name AS lane, l.trucks,
       l.covered_hours, (SELECT sum(n) FROM unnest(l.trucks_per_hour) AS n) AS trucks_per_day,
       l.trucks_per_hour, l.recorded_equivalent_kn, l.fitted_equivalent_kn, l.mode_gap_m, l.beside
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
CROSS JOIN ROWS FROM (
    jsonb_to_recordset(m.model -> 'lanes')
        AS (direction text, name text, trucks_per_hour float8[], mode_gap_m float8, beside float8),
    jsonb_to_recordset(m.fit) AS (
        trucks bigint, covered_hours float8, recorded_equivalent_kn float8,
        fitted_equivalent_kn float8)
) AS l;
COMMENT ON VIEW results.traffic_lanes IS 'One row per traffic model and lane: the records beside the fit.';

CREATE VIEW results.dynamic_checks AS
SELECT b.name AS bridge, c.frequency_hz, c.frequency_from, c.damping_percent, c.analysis_needed,
       c.analysis_reason, c.oebb_analysis_needed, a.value AS max_acceleration_ms2, a.speed_kmh,
       a.train, c.limit_ms2, c.exceeded_from_kmh,
       (c.peaks #>> '{deflection,value}')::float8 AS max_deflection_mm,
       (c.peaks #>> '{rotation,value}')::float8 AS max_rotation_rad,
       (c.peaks #>> '{moment,value}')::float8 AS max_moment_knm, c.notes
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_record(coalesce(c.peaks -> 'acceleration', '{}'))
    AS a (value float8, speed_kmh float8, train text)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.dynamic_checks IS 'One row per railway bridge with dynamics: whether it needs an analysis, and its peaks.';

CREATE VIEW results.speed_sweeps AS
SELECT b.name AS bridge, s.train, s.mass_kg, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.sweeps) AS s (
    train text, mass_kg float8, speeds_kmh float8[], deflection float8[], rotation float8[],
    acceleration float8[], moment float8[])
CROSS JOIN unnest(s.speeds_kmh, s.deflection, s.rotation, s.acceleration, s.moment)
    AS point (speed_kmh, deflection_mm, rotation_rad, acceleration_ms2, moment_knm)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.speed_sweeps IS 'One row per bridge, train, bound of its mass and speed.';

CREATE VIEW results.response_spectra AS
SELECT s.inputs_hash, s.train, s.span_m, s.damping_percent, s.modes, s.rayleigh, s.glatz, point.*
FROM spanlife.response_spectra s
CROSS JOIN unnest(s.r1, s.ei_deflection_nm3, s.ei_rotation_nm2, s.mass_acceleration_n, s.moment_nm)
    AS point (r1, ei_deflection_nm3, ei_rotation_nm2, mass_acceleration_n, moment_nm);
COMMENT ON VIEW results.response_spectra IS 'One row per stored spectrum and r1. Divide by EI or by the mass of the span.';

CREATE VIEW results.ring_downs AS
SELECT d.bridge, d.detail, r.day, r.started_at, r.frequency_hz, r.damping_percent, r.amplitude_mpa
FROM spanlife.active_details d
JOIN spanlife.ring_downs r USING (detail_id);
COMMENT ON VIEW results.ring_downs IS 'One row per free vibration that a gauge saw after a passage.';

CREATE VIEW results.frequencies AS
SELECT bridge, detail, day, count(*) AS ring_downs,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY frequency_hz) AS frequency_hz,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY damping_percent) AS damping_percent
FROM results.ring_downs GROUP BY 1, 2, 3;
COMMENT ON VIEW results.frequencies IS 'One row per detail and day with ring-downs: their medians.';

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
SELECT d.bridge, d.detail, s.source, s.day, s.covered, s.covered_s / 3600 AS covered_hours,
       s.min_mpa, s.max_mpa
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed';
COMMENT ON VIEW results.coverage IS 'One row per detail, recorded source and day: the time covered and the extremes.';

CREATE VIEW results.gaps AS
SELECT d.bridge, d.detail, s.source, lower(gap) AS since, upper(gap) AS until,
       extract(epoch FROM upper(gap) - lower(gap))::float8 / 3600 AS hours
FROM spanlife.active_details d
CROSS JOIN LATERAL (
    SELECT source, range_agg(covered) AS covered FROM spanlife.spectra
    WHERE detail_id = d.detail_id AND scope = 'observed' GROUP BY source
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
JOIN spanlife.all_findings f USING (detail_id)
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

CREATE VIEW results.ingested_files AS
SELECT s.name AS source, f.path, f.status, f.records, f.accepted, f.quarantined, f.duplicates,
       f.reason, f.format, f.size_bytes, f.sha256, r.started_at AS read_at, f.replaced_at,
       f.id AS file_id, f.unfinished, f.dropped_until
FROM spanlife.files f
JOIN spanlife.sources s ON s.id = f.source_id
JOIN spanlife.runs r ON r.id = f.run_id;
COMMENT ON VIEW results.ingested_files IS 'One row per file. records = accepted + quarantined + duplicates.';

CREATE VIEW results.quarantine AS
SELECT f.source, f.path, q.line, q.rule, q.reason, q.raw, file_id
FROM spanlife.quarantine q
JOIN results.ingested_files f USING (file_id);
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
       row_number() OVER (
           PARTITION BY s.name, c.section, c.day, c.days, c.passed_at, c.track, c.direction, c.train
           ORDER BY file_id DESC, c.line DESC) > 1 AS replaced,
       f.path, c.line, file_id
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id;
COMMENT ON VIEW results.train_counts IS 'One row per count that was accepted, those that a correction replaced too.';

CREATE VIEW results.validations AS
SELECT f.source, f.path, v.suite, v.rule, v.checked, v.failed, v.expectation, v.run_id, file_id
FROM spanlife.validations v
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.validations IS 'One row per file, run and expectation.';

CREATE VIEW results.runs AS
SELECT id AS run_id, started_at, finished_at, status, message, started_by, as_of, software_version
FROM spanlife.runs;
COMMENT ON VIEW results.runs IS 'One row per run.';

CREATE VIEW results.run_steps AS
SELECT run_id, step, started_at, finished_at, status, items, message
FROM spanlife.run_steps;
COMMENT ON VIEW results.run_steps IS 'One row per step of a run.';

CREATE FUNCTION results.strain_samples(source text, channel text, since timestamptz, until timestamptz)
RETURNS TABLE (sampled_at timestamptz, value real, unit text, path text)
LANGUAGE sql STABLE AS $$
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
