-- The tables of the current schema other than Alembic's, in the order of their making.
-- A partition counts as part of its parent, and an extension's tables are its own affair.
SELECT c.relname
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
WHERE n.nspname = current_schema()
  AND c.relkind IN ('r', 'p')
  AND NOT c.relispartition
  AND c.relname <> 'alembic_version'
  AND NOT EXISTS (
      SELECT FROM pg_catalog.pg_depend AS d
      WHERE d.classid = c.tableoid AND d.objid = c.oid AND d.deptype = 'e'
  )
ORDER BY c.oid
