-- Whether the server was started with another limit on its log, and nobody else is using it.
SELECT pg_size_bytes(current_setting('max_wal_size')) <> pg_size_bytes(%s) AND NOT EXISTS (
    SELECT FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()
)
