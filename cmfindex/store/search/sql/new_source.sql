-- Number a channel by 28 bits of its content's digest. No row comes back if that number is taken.
INSERT INTO sources (id, channel_id)
SELECT ('x' || left(encode(sha256(name::bytea), 'hex'), 7))::bit(28)::integer, channels.id
FROM channels
JOIN recordings ON recordings.id = channels.recording_id,
    concat_ws(' ', recordings.sha256, channels.number, %(attempt)s) AS name
WHERE channels.id = %(channel)s
ON CONFLICT DO NOTHING
RETURNING id
