-- Record a search if its channel and round exist. Rows that a removal holds count as gone.
INSERT INTO searches (channel_id, block, round_id, version, outcome)
SELECT id, %(block)s, %(round)s::bigint, %(version)s, %(outcome)s
FROM (SELECT id FROM channels WHERE id = %(channel)s FOR KEY SHARE SKIP LOCKED) AS channel
WHERE %(round)s::bigint IS NULL
    OR EXISTS (SELECT FROM rounds WHERE id = %(round)s::bigint FOR KEY SHARE SKIP LOCKED)
ON CONFLICT DO NOTHING
