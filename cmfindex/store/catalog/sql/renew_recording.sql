-- What a later decoder makes of a recording that is stored already.
UPDATE recordings
SET container = %(container)s, codec = %(codec)s, sample_rate = %(sample_rate)s,
    duration = %(duration)s, notices = %(notices)s, metadata = %(metadata)s, decoder = %(decoder)s
WHERE sha256 = %(sha256)s
