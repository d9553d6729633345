-- What the index says of the recordings with the given SHA-256.
SELECT
    sha256, size, container, codec, sample_rate, duration, raw_format, notices, metadata,
    (
        SELECT coalesce(json_agg(json_build_array(number, length) ORDER BY number), '[]')
        FROM channels
        WHERE recording_id = recordings.id
    )
FROM recordings
WHERE sha256 = ANY(%(sha256s)s)
