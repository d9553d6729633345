-- The searches of some channels, inside their recordings and in some rounds.
SELECT round_id, channel_id, block, outcome
FROM searches
WHERE channel_id = ANY(%(channels)s) AND version = %(version)s
    AND (round_id IS NULL OR round_id = ANY(%(rounds)s))
