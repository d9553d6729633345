-- The role that owns the index's tables, and whether this session may change them as that role.
SELECT tableowner,
       pg_has_role(tableowner, 'MEMBER')
           AND NOT current_setting('transaction_read_only')::boolean
FROM pg_catalog.pg_tables
WHERE schemaname = current_schema() AND tablename = 'alembic_version'
