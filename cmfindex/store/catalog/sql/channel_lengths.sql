-- The samples of all channels, or only of the recordings that are not hashed.
SELECT coalesce(sum(length), 0)
FROM channels JOIN recordings ON recordings.id = channels.recording_id
WHERE NOT (%s AND hashed)
