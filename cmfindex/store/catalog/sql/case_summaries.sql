-- A page of the given cases that hold a recording. A recording at several paths counts once.
SELECT cases.name, cases.folder, count(*), sum(recordings.duration)
FROM cases
JOIN (SELECT DISTINCT case_id, recording_id FROM files WHERE case_id = ANY(%(cases)s)) AS held
    ON held.case_id = cases.id
JOIN recordings ON recordings.id = held.recording_id
GROUP BY cases.id
ORDER BY cases.name
LIMIT %(limit)s OFFSET %(offset)s
