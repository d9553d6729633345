-- Whether a case has a file at the location, or inside it if it is an archive.
-- Skipped files count too, unless they were recognised as something other than audio.
SELECT EXISTS (
    SELECT
    FROM (
        SELECT location FROM files
        UNION ALL
        SELECT location FROM skipped_files WHERE NOT not_audio
    ) AS known
    WHERE position(%(location)s::bytea || '/' IN known.location || '/') = 1
)
