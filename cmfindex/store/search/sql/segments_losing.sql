-- The segments that hold any of some channels, and whether each holds other channels too.
SELECT segment_id, bool_or(channel_id <> ALL(%(channels)s::integer[]))
FROM sources
WHERE segment_id IN (SELECT segment_id FROM sources WHERE channel_id = ANY(%(channels)s))
GROUP BY segment_id
ORDER BY segment_id
