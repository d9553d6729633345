-- The columns of a table that hold data of their own, in order.
SELECT attname
FROM pg_catalog.pg_attribute
WHERE attrelid = quote_ident(%(table)s)::regclass
  AND attnum > 0
  AND NOT attisdropped
  AND attgenerated = ''
ORDER BY attnum
