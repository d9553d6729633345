-- A recording on its way into a case. If another ingest is storing the same bytes, this waits for
-- it and returns no row, or takes over if that one fails.
INSERT INTO recordings (
    sha256, size, container, codec, sample_rate, duration, notices, metadata, raw_format, decoder,
    staged_for
)
VALUES (
    %(sha256)s, %(size)s, %(container)s, %(codec)s, %(sample_rate)s, %(duration)s, %(notices)s,
    %(metadata)s, %(raw_format)s, %(decoder)s, %(case)s
)
ON CONFLICT (sha256) DO NOTHING
RETURNING id
