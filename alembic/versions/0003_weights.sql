-- The steer axles by which a station without five-axle trucks is judged.

ALTER TABLE spanlife.sources ADD long_steer_kn DOUBLE PRECISION;
COMMENT ON COLUMN spanlife.sources.long_steer_kn IS 'The upper quartile of its latest long vehicles'' steer axles.';
UPDATE spanlife.sources SET summarised_from = NULL WHERE kind = 'wim';
