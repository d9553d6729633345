-- Let the hits vote for a source, a lag and a moment; closer vectors weigh more. Times are in ms.
-- For each moment, keep the `best` groups and all that are `strong`.
-- Every row also says how many sought hashes reached the cap; with no group, that is all it holds.
WITH sought AS (
    SELECT unnest(%(sought_hash)b) AS hash, unnest(%(sought_time)b) AS time,
        unnest(%(sought_detail)b) AS detail, generate_series(1, %(sought_count)s) AS seeker
),
hits AS (
{hits}
),
groups AS (
    SELECT source, time >> 9 AS moment,
        sum(%(tolerance)s + 1 - distance) AS weight,
        sum(time) / count(*) AS time,
        sum(lag)::float8 / count(*) AS lag
    FROM hits
    GROUP BY source, moment, (lag + 16) >> 5
    HAVING sum(%(tolerance)s + 1 - distance) >= %(least)s
),
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY moment ORDER BY weight DESC, source, lag, time) AS place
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
