-- The published search: pairs of anchors whose tensors share a subset of k = 3 vectors.
--
-- An anchor is its frame and its bin, which leads every packed integer here. Each further vector
-- of a subset adds its low 14 bits, so a subset takes 50 bits and loses nothing.
--
-- Every row carries the number of subsets that were too common to pair up. Without any match
-- there is one row, which holds only that number.
--
-- A subset can only repeat if its parts do. Vectors that occur once never reach the table, and
-- pairs of vectors that occur once are removed here.
WITH repeated_couples AS MATERIALIZED (
    SELECT frame, couple
    FROM (
        SELECT frame, couple, count(*) OVER (PARTITION BY couple) AS uses
        FROM (
            SELECT x.frame, (x.vector::bigint << 14) | (y.vector & 16383) AS couple
            FROM paper_vectors AS x
            JOIN paper_vectors AS y
                ON y.frame = x.frame AND y.vector >> 14 = x.vector >> 14 AND y.vector > x.vector
        ) AS couples
    ) AS counted
    WHERE uses > 1
),
repeated_subsets AS MATERIALIZED (
    SELECT frame, subset, uses
    FROM (
        SELECT frame, subset, count(*) OVER (PARTITION BY subset) AS uses
        FROM (
            SELECT x.frame, (x.couple << 14) | (y.couple & 16383) AS subset
            FROM repeated_couples AS x
            JOIN repeated_couples AS y
                ON y.frame = x.frame AND y.couple >> 14 = x.couple >> 14 AND y.couple > x.couple
        ) AS subsets
    ) AS counted
    WHERE uses > 1
),
matches AS (
    SELECT
        a.frame AS first,
        b.frame AS second,
        subset >> 42 AS bin,
        count(*) AS subsets,
        min(least(subset & 63, (subset >> 14) & 63, (subset >> 28) & 63, 20)) - 20 AS earliest,
        max(greatest(subset & 63, (subset >> 14) & 63, (subset >> 28) & 63, 20)) - 20 AS latest
    FROM repeated_subsets AS a
    JOIN repeated_subsets AS b USING (subset)
    WHERE a.uses <= %(max_uses)s AND b.uses <= %(max_uses)s
        AND b.frame - a.frame >= %(min_offset)s
    GROUP BY first, second, bin
    ORDER BY subsets DESC, first, second, bin
    LIMIT %(max_matches)s
)
SELECT common.subsets, matches.*
FROM (
    SELECT count(DISTINCT subset) AS subsets FROM repeated_subsets WHERE uses > %(max_uses)s
) AS common
LEFT JOIN matches ON true
