-- One row if the current schema has Alembic's version table.
-- It reads the catalog itself, which shows a table that was committed while we waited for a lock.
SELECT 1 FROM pg_catalog.pg_tables
WHERE schemaname = current_schema() AND tablename = 'alembic_version'
