-- For each case, the recordings whose audio is stored but which have not joined it yet.
SELECT cases.name, count(*)
FROM recordings
JOIN cases ON cases.id = recordings.staged_for
GROUP BY cases.name
ORDER BY cases.name
