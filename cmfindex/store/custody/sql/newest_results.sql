-- For each of some cases, its newest result of each command but `query`; the newest first.
SELECT DISTINCT max(results.id) AS number
FROM results
JOIN cases ON cases.id = ANY(results.case_ids) AND cases.name = ANY(results.case_names)
WHERE cases.id = ANY(%(cases)s) AND results.command <> 'query'
GROUP BY cases.id, results.command
ORDER BY number DESC
