CREATE OR REPLACE VIEW results.bridges AS
SELECT name AS bridge, settings ->> 'name' AS name, carries, opened, timezone,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'traffic_source')) AS traffic_sources,
       settings ->> 'section' AS section, settings, settings ->> 'asset_id' AS asset_id,
       (settings ->> 'latitude')::float8 AS latitude, (settings ->> 'longitude')::float8 AS longitude,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'tags')) AS tags
FROM spanlife.bridges
WHERE retired_at IS NULL;
