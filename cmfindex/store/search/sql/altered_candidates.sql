-- As candidates.sql, but each step of pitch votes apart, and the bins of moment and lag are wider,
-- since the lag of a stretched copy moves. A place keeps only its best step.
WITH votes AS (
{hits}
),
groups AS (
    SELECT request, source, time >> 10 AS moment, lag >> 7 AS lag_bin, step,
        sum(%(tolerance)s + 1 - distance) AS weight,
        sum(time) / count(*) AS time,
        sum(lag)::float8 / count(*) AS lag
    FROM votes
    GROUP BY request, source, moment, lag_bin, step
    HAVING sum(%(tolerance)s + 1 - distance) >= %(least)s
),
places AS (
    SELECT DISTINCT ON (request, source, moment, lag_bin) *
    FROM groups
    ORDER BY request, source, moment, lag_bin, weight DESC, step
),
ranked AS (
    SELECT *,
        row_number() OVER (PARTITION BY request, moment ORDER BY weight DESC, source, lag, time) AS place
    FROM places
)
SELECT request, source, time, lag, weight, step
FROM ranked
WHERE place <= %(best)s OR weight >= %(strong)s
ORDER BY weight DESC, source, time, lag
