-- A session's scratch tables: the hashes that a search seeks, and any that it is offered directly.
CREATE TEMPORARY TABLE IF NOT EXISTS sought (hash integer, time integer, detail integer);
CREATE TEMPORARY TABLE IF NOT EXISTS offered (LIKE sought);
TRUNCATE sought, offered
