-- An empty table for the hits of a join, which lives until the transaction ends.
CREATE TEMPORARY TABLE hits (
    request integer NOT NULL,
    source integer NOT NULL,
    time integer NOT NULL,
    lag integer NOT NULL,
    distance smallint NOT NULL,
    step smallint NOT NULL
) ON COMMIT DROP
