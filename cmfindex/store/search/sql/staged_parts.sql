-- The staged parts of some channels, in the order of the index.
SELECT source, part
FROM staged_hashes
JOIN sources ON sources.id = source
WHERE channel_id = ANY(%(channels)s)
ORDER BY source, part
