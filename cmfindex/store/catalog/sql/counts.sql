-- What the index holds. Recordings that have not joined a case yet are left out.
WITH visible AS (SELECT id, duration FROM recordings WHERE staged_for IS NULL),
heard AS (SELECT length FROM channels JOIN visible ON visible.id = channels.recording_id)
SELECT
    (SELECT count(DISTINCT case_id) FROM files) AS cases,
    (SELECT count(*) FROM visible) AS recordings,
    (SELECT count(*) FROM files) AS files,
    (SELECT count(*) FROM heard) AS channels,
    (SELECT coalesce(sum(duration), 0) FROM visible) AS seconds,
    (SELECT coalesce(sum(length), 0)::double precision / %(rate)s FROM heard) AS channel_seconds,
    (SELECT count(*) FROM results) AS results,
    (SELECT count(*) FROM log) AS log_entries,
    pg_database_size(current_database()) AS database_bytes
