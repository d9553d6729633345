-- The bytes of each named table with its indexes, summed over its partitions if it has any.
SELECT name, coalesce(
    (SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree(quote_ident(name)::regclass)),
    pg_total_relation_size(quote_ident(name)::regclass)
)::bigint
FROM unnest(%(names)s::text[]) AS name
ORDER BY name
