-- Every vehicle names a file of its source. A foreign key would look that file up once for each
-- row, which takes longer than storing the row. These triggers look once for each statement.

CREATE FUNCTION spanlife.vehicles_have_files() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    named record;
BEGIN
    FOR named IN SELECT DISTINCT source_id, file_id FROM written LOOP
        PERFORM FROM spanlife.files
        WHERE source_id = named.source_id AND id = named.file_id FOR KEY SHARE;
        IF NOT FOUND THEN
            RAISE foreign_key_violation
                USING MESSAGE = 'source ' || named.source_id || ' has no file ' || named.file_id;
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

CREATE TRIGGER inserted_have_files AFTER INSERT ON spanlife.vehicles
REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION spanlife.vehicles_have_files();

CREATE TRIGGER updated_have_files AFTER UPDATE ON spanlife.vehicles
REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION spanlife.vehicles_have_files();

CREATE FUNCTION spanlife.files_outlast_vehicles() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (NEW.source_id, NEW.id) IS DISTINCT FROM (OLD.source_id, OLD.id) AND EXISTS (
        SELECT FROM spanlife.vehicles WHERE source_id = OLD.source_id AND file_id = OLD.id
    ) THEN
        RAISE foreign_key_violation USING MESSAGE = 'file ' || OLD.id || ' still has vehicles';
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER outlast_vehicles AFTER DELETE OR UPDATE OF source_id, id ON spanlife.files
FOR EACH ROW EXECUTE FUNCTION spanlife.files_outlast_vehicles();
