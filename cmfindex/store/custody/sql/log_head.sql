-- The server's time, which all workers share, and the newest entry of the custody log, if any.
SELECT clock_timestamp(), head.number, head.hash
FROM (VALUES (1)) AS one
LEFT JOIN (SELECT number, hash FROM log ORDER BY number DESC LIMIT 1) AS head ON true
