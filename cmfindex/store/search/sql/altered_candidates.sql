-- As candidates.sql, but each step of pitch votes apart, and the bins of moment and lag are wider,
-- since the lag of a stretched copy moves. A place keeps only its best step.
-- The hits hand on `seeker`, which here is the step.
-- The cap is not counted: the plain search reports the common hashes.
WITH sought AS (
    SELECT unnest(%(sought_hash)b) AS hash, unnest(%(sought_time)b) AS time,
        unnest(%(sought_detail)b) AS detail, unnest(%(sought_step)b) AS seeker
),
hits AS (
{hits}
),
groups AS (
    SELECT source, time >> 10 AS moment, lag >> 7 AS lag_bin, seeker AS step,
        sum(%(tolerance)s + 1 - distance) AS weight,
        sum(time) / count(*) AS time,
        sum(lag)::float8 / count(*) AS lag
    FROM hits
    GROUP BY source, moment, lag_bin, step
    HAVING sum(%(tolerance)s + 1 - distance) >= %(least)s
),
places AS (
    SELECT DISTINCT ON (source, moment, lag_bin) *
    FROM groups
    ORDER BY source, moment, lag_bin, weight DESC, step
),
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY moment ORDER BY weight DESC, source, lag, time) AS place
    FROM places
)
SELECT 0 AS capped, source, time, lag, weight, step
FROM (SELECT) AS always
LEFT JOIN ranked ON place <= %(best)s OR weight >= %(strong)s
ORDER BY weight DESC, source, time, lag
