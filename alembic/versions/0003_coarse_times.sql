-- Times of vehicles that name only their minute, hour or day.

COMMENT ON COLUMN spanlife.vehicles.to_the_hour IS 'Its format gives only the hour.';
COMMENT ON COLUMN spanlife.vehicle_hours.to_the_hour IS 'Those whose format gives only the hour.';
ALTER TABLE spanlife.vehicle_hours ADD minutes BIGINT DEFAULT 0 NOT NULL;
COMMENT ON COLUMN spanlife.vehicle_hours.minutes IS 'Bit m marks minute m as a stamp: all times are whole minutes, or a lane has three there.';
ALTER TABLE spanlife.vehicle_hours ADD stamped INTEGER DEFAULT 0 NOT NULL;
COMMENT ON COLUMN spanlife.vehicle_hours.stamped IS 'The vehicles at those stamps.';
ALTER TABLE spanlife.vehicle_hours ADD sharing INTEGER DEFAULT 0 NOT NULL;
COMMENT ON COLUMN spanlife.vehicle_hours.sharing IS 'Those of them that repeat a stamp in their lane.';

WITH piles AS (
    SELECT source_id, date_bin('1 hour', time, timestamptz 'epoch') AS hour, time, count(*) AS n
    FROM spanlife.vehicles WHERE time = date_bin('1 minute', time, timestamptz 'epoch')
    GROUP BY source_id, time, direction, lane
), minutes AS (
    SELECT source_id, hour, 1::bigint << extract(minute FROM time - hour)::int AS bit,
           sum(n) AS n, sum(n - 1) AS sharing, max(n) AS pile,
           sum(sum(n)) OVER (PARTITION BY source_id, hour) AS of_hour
    FROM piles GROUP BY source_id, hour, time
), stamps AS (
    SELECT source_id, hour, bit_or(bit) AS minutes, sum(n) AS n, sum(m.sharing) AS sharing
    FROM minutes m JOIN spanlife.vehicle_hours USING (source_id, hour)
    WHERE of_hour = vehicles OR pile >= 3 GROUP BY source_id, hour
)
UPDATE spanlife.vehicle_hours h SET (minutes, stamped, sharing) = (s.minutes, s.n, s.sharing)
FROM stamps s WHERE (s.source_id, s.hour) = (h.source_id, h.hour);

-- The next run hashes these sources' days again, and counts those whose times turn out coarse.
UPDATE spanlife.sources s SET revision = revision + 1, changed_from = least(changed_from, h.first)
FROM (SELECT source_id, min(hour) AS first FROM spanlife.vehicle_hours WHERE minutes <> 0 GROUP BY 1) AS h
WHERE h.source_id = s.id;

CREATE OR REPLACE VIEW spanlife.standing_refusals AS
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

-- The few counts for periods longer than a day, which reach into the days after their first.
CREATE INDEX train_counts_periods ON spanlife.train_counts (source_id, section, day) WHERE days > 1;
