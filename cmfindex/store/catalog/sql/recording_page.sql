-- A page of the recordings in the given cases whose SHA-256 begins with the prefix.
SELECT recordings.sha256
FROM files
JOIN recordings ON recordings.id = files.recording_id
WHERE files.case_id = ANY(%(cases)s) AND starts_with(recordings.sha256, %(prefix)s)
GROUP BY recordings.sha256
ORDER BY min(files.path), recordings.sha256
LIMIT %(limit)s OFFSET %(offset)s
