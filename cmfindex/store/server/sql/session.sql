-- The settings of every session.
SET jit = off;
SET work_mem = '32MB';
SET temp_buffers = '64MB';
SET timezone = 'UTC';
SET default_transaction_isolation = 'read committed';

-- Jobs copy whole tables, wait for each other's locks, and keep a transaction open to hold one.
-- Like pg_dump, they lift the server's limits on that, as far as its release has them.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SELECT set_config('transaction_timeout', '0', false)
WHERE current_setting('transaction_timeout', true) IS NOT NULL;

-- Work in one schema alone: the first on the search path that holds an index, or else the first.
-- By default a schema named after the user comes before `public`, from the day that it is made.
SELECT set_config('search_path', quote_ident(name), false)
FROM (
    SELECT name
    FROM unnest(current_schemas(false)) WITH ORDINALITY AS path (name, place)
    ORDER BY (
        SELECT count(*) = 2 FROM pg_catalog.pg_tables
        WHERE schemaname = name AND tablename IN ('alembic_version', 'hash_format')
    ) DESC, place
    LIMIT 1
) AS chosen;
