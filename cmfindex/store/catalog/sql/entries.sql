-- The files of the given cases with their recordings and channels. A null filter lets all through.
SELECT
    files.id, files.case_id, cases.name, files.path, files.location, files.ingested_at,
    files.log_number, recordings.sha256, recordings.size, recordings.container, recordings.codec,
    recordings.sample_rate, recordings.duration, recordings.notices,
    (
        SELECT coalesce(
            json_agg(json_build_array(id, number, track, length, codec, bit_rate) ORDER BY number),
            '[]'
        )
        FROM channels
        WHERE recording_id = recordings.id
    ),
    files.archives, recordings.metadata, recordings.raw_format, recordings.decoder
FROM files
JOIN cases ON cases.id = files.case_id
JOIN recordings ON recordings.id = files.recording_id
WHERE files.case_id = ANY(%(cases)s)
    AND (%(sha256s)s::text[] IS NULL OR recordings.sha256 = ANY(%(sha256s)s))
    AND (%(paths)s::text[] IS NULL OR files.path = ANY(%(paths)s))
ORDER BY files.path, recordings.sha256, cases.name, files.id
