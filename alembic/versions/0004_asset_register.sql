CREATE OR REPLACE VIEW results.bridges AS
SELECT name AS bridge, settings ->> 'name' AS name, carries, opened, timezone,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'traffic_source')) AS traffic_sources,
       settings ->> 'section' AS section, settings, settings ->> 'asset_id' AS asset_id,
       (settings ->> 'latitude')::float8 AS latitude, (settings ->> 'longitude')::float8 AS longitude,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'tags')) AS tags
FROM spanlife.bridges
WHERE retired_at IS NULL;

CREATE TABLE spanlife.fleet_parts (
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    entries JSONB NOT NULL,
    columns JSONB NOT NULL,
    CONSTRAINT fleet_parts_pkey PRIMARY KEY (name)
);
COMMENT ON TABLE spanlife.fleet_parts IS 'The tables and included files of the fleet file, as last applied.';
COMMENT ON COLUMN spanlife.fleet_parts.name IS 'Its file, and its sheet if it has one.';
COMMENT ON COLUMN spanlife.fleet_parts.kind IS 'bridges, details, events or reference.';
COMMENT ON COLUMN spanlife.fleet_parts.entries IS 'For each row, the ids of its bridge and of its detail.';
COMMENT ON COLUMN spanlife.fleet_parts.columns IS 'For each column, its keys and whether a cell is filled.';
