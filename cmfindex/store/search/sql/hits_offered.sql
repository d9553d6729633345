-- The hits among offered hashes, which offered.py has joined.
SELECT unnest(%(hit_seeker)b) AS seeker, unnest(%(hit_time)b) AS time, -1 AS source,
    unnest(%(hit_lag)b) AS lag, unnest(%(hit_distance)b) AS distance
