-- Each sought hash with its first `cap` close rows in the index, among the given sources.
SELECT seeker, sought.time, found.source, found.time - sought.time AS lag, distance
FROM sought,
    LATERAL (
        SELECT source, time, bit_count((detail # sought.detail)::bit(32))::integer AS distance
        FROM hashes
        WHERE hash = sought.hash
            AND source BETWEEN %(first_source)s AND %(last_source)s
            -- The sum keeps this a filter: as an index condition it costs a descent for each source.
            AND source + 0 = ANY(%(sources)s::integer[])
            AND bit_count((detail # sought.detail)::bit(32)) <= %(tolerance)s
            AND (source <> %(own)s OR time < %(before)s)
            AND (source <> ALL(%(simultaneous)s::integer[]) OR abs(time - sought.time) >= %(apart)s)
        ORDER BY source, time
        LIMIT %(cap)s
    ) AS found
