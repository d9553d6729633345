-- Let the hits vote for a source, a lag and a moment; closer vectors weigh more. Times are in ms.
-- Votes straddle the edges of bins, so they are counted on two grids, half a bin apart.
-- For each moment, keep the `best` groups and all that are `strong`.
-- Every row also says how many sought hashes reached the cap; with no group, that is all it holds.
WITH hits AS MATERIALIZED (
{hits}
),
groups AS (
    SELECT grid, source, (time + 256 * grid) >> 9 AS moment,
        sum(%(tolerance)s + 1 - distance) AS weight,
        sum(time) / count(*) AS time,
        sum(lag)::float8 / count(*) AS lag
    FROM hits, (VALUES (0), (1)) AS grids (grid)
    GROUP BY grid, source, moment, (lag + 8 * grid) >> 4
    HAVING sum(%(tolerance)s + 1 - distance) >= %(least)s
),
ranked AS (
    SELECT *, row_number() OVER (
        PARTITION BY grid, moment ORDER BY weight DESC, source, lag, time
    ) AS place
    FROM groups
),
capped AS (
    SELECT count(*) AS capped
    FROM (SELECT FROM hits WHERE %(cap)s > 0 GROUP BY seeker HAVING count(*) = %(cap)s) AS seekers
)
SELECT capped, source, time, lag, weight
FROM capped
LEFT JOIN ranked ON place <= %(best)s OR weight >= %(strong)s
ORDER BY weight DESC, source, time, lag
