-- Each column of the given tables that takes its values from a sequence, and that sequence's name.
SELECT t.relname, a.attname, s.relname
FROM unnest(%(tables)s::text[]) AS name
JOIN pg_catalog.pg_class AS t ON t.oid = quote_ident(name)::regclass
JOIN pg_catalog.pg_attribute AS a ON a.attrelid = t.oid AND a.attnum > 0 AND NOT a.attisdropped
JOIN pg_catalog.pg_class AS s
    ON s.oid = pg_get_serial_sequence(quote_ident(name), a.attname)::regclass
WHERE a.atttypid IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)
