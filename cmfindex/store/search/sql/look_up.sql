-- The posting lists of some prefixes, by one ordered walk of the index for each segment. They come
-- as one row a segment, since a client spends more on a row than on its bytes.
SELECT wanted.id, found.heads, found.packed
FROM unnest(%(segments)s::integer[]) AS wanted (id),
    LATERAL (
        SELECT string_agg(int8send(prefix::bigint << 32 | length(packed)), '') AS heads,
            string_agg(packed, '') AS packed
        FROM (
            SELECT prefix, packed
            FROM hashes
            WHERE segment = wanted.id AND prefix = ANY(%(prefixes)b)
            ORDER BY prefix, part
        ) AS lists
    ) AS found
WHERE found.packed IS NOT NULL
