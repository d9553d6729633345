-- Delete the hashes of some channels, staged or indexed.
WITH gone AS (
    DELETE FROM sources WHERE channel_id = ANY(%(channels)s) RETURNING id
)
DELETE FROM hashes WHERE source IN (SELECT id FROM gone)
