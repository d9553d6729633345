-- The staged parts of some channels, each channel's in the order of time.
SELECT channel_id, part
FROM staged_hashes
WHERE channel_id = ANY(%(channels)s)
ORDER BY channel_id, part
