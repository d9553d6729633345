-- The hits in the index of the requests that share one set of rules, as columns.
SELECT unnest(%(request)b) AS request, unnest(%(source)b) AS source, unnest(%(time)b) AS time,
    unnest(%(lag)b) AS lag, unnest(%(distance)b) AS distance, unnest(%(step)b) AS step
