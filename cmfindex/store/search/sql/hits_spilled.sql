-- The same as hits_held.sql, where the hits are too many for memory.
SELECT * FROM pg_temp.hits WHERE request = ANY(%(requests)b)
