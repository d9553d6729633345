-- The last value of each sequence in the current schema that has been used and that we may read.
SELECT sequencename, last_value
FROM pg_catalog.pg_sequences
WHERE schemaname = current_schema() AND last_value IS NOT NULL
ORDER BY sequencename
