-- Let the hits of each request vote for a source, a lag and a moment. Closer hits weigh more, and
-- times are in ms. For each moment, keep the `best` groups and all that are `strong`.
WITH votes AS (
{hits}
),
groups AS (
    SELECT request, source, time >> 9 AS moment,
        sum(%(tolerance)s + 1 - distance) AS weight,
        sum(time) / count(*) AS time,
        sum(lag)::float8 / count(*) AS lag
    FROM votes
    GROUP BY request, source, moment, (lag + 16) >> 5
    HAVING sum(%(tolerance)s + 1 - distance) >= %(least)s
),
ranked AS (
    SELECT *,
        row_number() OVER (PARTITION BY request, moment ORDER BY weight DESC, source, lag, time) AS place
    FROM groups
)
SELECT request, source, time, lag, weight
FROM ranked
WHERE place <= %(best)s OR weight >= %(strong)s
ORDER BY weight DESC, source, time, lag
