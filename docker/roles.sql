-- Run once by a superuser, with psql 15 or later. Both passwords come from the environment.
\getenv owner_password SPANLIFE_OWNER_PASSWORD
\getenv reader_password SPANLIFE_READER_PASSWORD

CREATE ROLE spanlife LOGIN PASSWORD :'owner_password';
CREATE DATABASE spanlife OWNER spanlife ENCODING 'UTF8' TEMPLATE template0;
REVOKE ALL ON DATABASE spanlife FROM PUBLIC;

-- `spanlife db reader` gives it the results, once they exist.
CREATE ROLE spanlife_reader LOGIN PASSWORD :'reader_password';
ALTER ROLE spanlife_reader SET search_path = results;
ALTER ROLE spanlife_reader SET default_transaction_read_only = on;
ALTER ROLE spanlife_reader SET jit = off;
