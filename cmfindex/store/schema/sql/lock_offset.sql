-- A number for the current schema, to keep its advisory locks apart from those of other schemas.
-- That of `public` is 0, so that jobs of 1.0.0 which are still running there share our locks.
SELECT coalesce(
    (SELECT oid::integer FROM pg_catalog.pg_namespace
     WHERE nspname = current_schema() AND nspname <> 'public'),
    0
)
