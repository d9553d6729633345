-- Each sought hash with the close ones among those offered, at a lag that is allowed.
SELECT seeker, sought.time, -1 AS source, offered.time - sought.time AS lag,
    bit_count((offered.detail # sought.detail)::bit(32))::integer AS distance
FROM sought
JOIN (
    SELECT unnest(%(offered_hash)b) AS hash, unnest(%(offered_time)b) AS time,
        unnest(%(offered_detail)b) AS detail
) AS offered USING (hash)
WHERE (offered.time <= sought.time - %(apart)s OR %(later)s AND offered.time >= sought.time + %(apart)s)
    AND bit_count((offered.detail # sought.detail)::bit(32)) <= %(tolerance)s
