-- The posting lists of some prefixes. OFFSET keeps this one ordered walk of the index a segment.
SELECT prefix, segment, part, packed
FROM unnest(%(segments)s::integer[]) AS wanted (id),
    LATERAL (
        SELECT * FROM hashes WHERE segment = wanted.id AND prefix = ANY(%(prefixes)b) OFFSET 0
    ) AS found
