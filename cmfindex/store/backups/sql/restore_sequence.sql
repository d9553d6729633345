-- Set a sequence's last value, unless it is missing or belongs to a table that is not ours.
SELECT setval(s.seqrelid, %(value)s)
FROM pg_catalog.pg_sequence AS s
WHERE s.seqrelid = to_regclass(quote_ident(%(name)s))
  AND NOT EXISTS (
      SELECT
      FROM pg_catalog.pg_depend AS d
      JOIN pg_catalog.pg_class AS owner ON owner.oid = d.refobjid AND owner.tableoid = d.refclassid
      WHERE d.objid = s.seqrelid AND owner.relname <> ALL (%(tables)s::text[])
  )
