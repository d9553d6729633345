-- Pairs of statements: one to run before the given tables are loaded, and one that undoes it.
-- Triggers would refuse or rewrite the rows. Foreign keys would fix the order of the tables and
-- queue a check for every row in memory. An index is built faster and smaller at the end.
WITH ours AS (
    SELECT quote_ident(name)::regclass AS id FROM unnest(%(tables)s::text[]) AS name
)
SELECT before, after
FROM (
    SELECT 1 AS turn,
           format('ALTER TABLE %%s DISABLE TRIGGER USER', id) AS before,
           format('ALTER TABLE %%s ENABLE TRIGGER USER', id) AS after
    FROM ours
    UNION ALL
    SELECT 2,
           format('ALTER TABLE %%s DROP CONSTRAINT %%I', id, c.conname),
           format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', id, c.conname, pg_get_constraintdef(c.oid))
    FROM ours
    JOIN pg_catalog.pg_constraint AS c ON c.conrelid = id
    WHERE c.contype = 'f' AND c.conparentid = 0
    UNION ALL
    SELECT 3,
           format('DROP INDEX %%s', i.indexrelid::regclass),
           pg_get_indexdef(i.indexrelid)
    FROM ours
    JOIN pg_catalog.pg_index AS i ON i.indrelid = id
    JOIN pg_catalog.pg_class AS c ON c.oid = i.indexrelid
    WHERE c.relkind = 'i' AND NOT i.indisunique AND NOT i.indisexclusion
) AS steps
ORDER BY turn, before
