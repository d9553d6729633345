-- Every channel in the given cases, under the first path that its recording has in them.
SELECT
    channels.id, recordings.sha256, held.path, channels.number, channels.track, channels.length,
    channels.codec, channels.bit_rate
FROM (
    SELECT recording_id, min(path) AS path
    FROM files
    WHERE case_id = ANY(%(cases)s)
    GROUP BY recording_id
) AS held
JOIN recordings ON recordings.id = held.recording_id
JOIN channels ON channels.recording_id = held.recording_id
ORDER BY held.path, recordings.sha256, channels.number
