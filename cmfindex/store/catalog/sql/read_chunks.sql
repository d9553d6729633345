-- The stored audio in each span of samples, from arrays of channels, starts and stops. A row gives
-- its span's place and its own first sample. Only those of release 1.0.0 have a scale.
-- A frame is 256 samples in 299 bytes, and a packed row holds at most 27.
-- The subqueries hide the arrays' length, so one plan serves all calls. Each OFFSET keeps its
-- branch one index probe a span.
SELECT span.place::integer - 1, piece.*
FROM unnest((SELECT %s::integer[]), (SELECT %s::bigint[]), (SELECT %s::bigint[]))
    WITH ORDINALITY AS span (channel_id, start, stop, place)
CROSS JOIN LATERAL (
    SELECT (start / 256)::integer AS first, ((stop + 255) / 256)::integer AS last OFFSET 0
) AS wanted
CROSS JOIN LATERAL (
    (
        SELECT
            greatest(frame, first) * 256::bigint,
            NULL::real,
            substr(
                frames,
                greatest(first - frame, 0) * 299 + 1,
                least(last - greatest(frame, first), 27) * 299
            ),
            rests[first - frame + 1 : last - frame]
        FROM packed_chunks
        WHERE channel_id = span.channel_id AND frame > first - 27 AND frame < last
            AND frame + length(frames) / 299 > first
        OFFSET 0
    )
    UNION ALL
    (
        SELECT
            greatest(number * 4000::bigint, start),
            scale,
            substr(
                samples,
                greatest(start - number * 4000::bigint, 0)::integer * 2 + 1,
                least(stop - greatest(number * 4000::bigint, start), 4000)::integer * 2
            ),
            NULL
        FROM chunks
        WHERE channel_id = span.channel_id
            AND number >= (start / 4000)::integer AND number < ((stop + 3999) / 4000)::integer
        OFFSET 0
    )
) AS piece
WHERE start < stop
