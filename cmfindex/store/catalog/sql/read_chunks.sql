-- The chunks of the analysis copy with the given keys, each with its place in the two arrays.
-- The LIMIT keeps this one index probe a key, whatever the planner thinks of the table's size.
SELECT wanted.place::integer - 1, chunk.scale, chunk.samples
FROM unnest(%(channels)b::integer[], %(numbers)b::integer[])
    WITH ORDINALITY AS wanted (channel_id, number, place)
CROSS JOIN LATERAL (
    SELECT scale, samples
    FROM chunks
    WHERE channel_id = wanted.channel_id AND number = wanted.number
    LIMIT 1
) AS chunk
