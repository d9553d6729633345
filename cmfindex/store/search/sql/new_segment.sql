-- Register a segment of `size` postings with its channels.
WITH segment AS (
    INSERT INTO segments (size) VALUES (%(size)s) RETURNING id
),
members AS (
    INSERT INTO sources (channel_id, segment_id)
    SELECT unnest(%(channels)s::integer[]), id FROM segment
)
SELECT id FROM segment
