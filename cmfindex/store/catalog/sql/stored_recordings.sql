-- The recordings with the given SHA-256, each with the ids, lengths and numbers of its channels.
SELECT
    id,
    sha256,
    hashed,
    ARRAY(SELECT id FROM channels WHERE recording_id = recordings.id ORDER BY number),
    ARRAY(SELECT length FROM channels WHERE recording_id = recordings.id ORDER BY number),
    ARRAY(SELECT number FROM channels WHERE recording_id = recordings.id ORDER BY number),
    raw_format,
    decoder
FROM recordings
WHERE sha256 = ANY(%(sha256s)s)
ORDER BY id
