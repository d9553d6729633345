-- The hits among offered hashes, which offered.py has joined.
SELECT 0 AS request, -1 AS source, unnest(%(time)b) AS time, unnest(%(lag)b) AS lag,
    unnest(%(distance)b) AS distance
