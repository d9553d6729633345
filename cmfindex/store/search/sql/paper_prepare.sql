-- An empty table for the published method's vectors, which lives until the transaction ends.
-- A vector packs the anchor's bin (8 bits), the satellite's bin (8) and their lag + 20 (6).
CREATE TEMPORARY TABLE paper_vectors (
    frame integer NOT NULL,
    vector integer NOT NULL
) ON COMMIT DROP;

-- The search joins derived tables without statistics or indexes, where a nested loop is quadratic.
SET LOCAL enable_nestloop = off;
