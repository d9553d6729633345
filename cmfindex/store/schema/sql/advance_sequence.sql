-- Move a sequence past a value, unless it is there already.
SELECT setval(quote_ident(sequencename), %(value)s)
FROM pg_catalog.pg_sequences
WHERE schemaname = current_schema()
  AND sequencename = %(name)s
  AND coalesce(last_value, 0) < %(value)s
