-- The segments that hold any of some channels, and how many postings they hold in all.
SELECT coalesce(array_agg(id), '{}'), coalesce(sum(size), 0)::bigint
FROM segments
WHERE id IN (SELECT segment_id FROM sources WHERE channel_id = ANY(%(channels)b))
