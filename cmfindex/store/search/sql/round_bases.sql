-- The largest complete round within the given channels, then its basis, and so on.
WITH RECURSIVE chain AS (
    (
        SELECT id, basis, members, others
        FROM rounds
        WHERE complete AND version = %(version)s AND mutual = %(mutual)s
            AND NOT EXISTS (SELECT unnest(members) EXCEPT SELECT unnest(%(members)s::integer[]))
            AND NOT EXISTS (SELECT unnest(others) EXCEPT SELECT unnest(%(others)s::integer[]))
        ORDER BY cardinality(members) DESC, cardinality(others) DESC, id
        LIMIT 1
    )
    UNION ALL
    SELECT rounds.id, rounds.basis, NULL, NULL FROM rounds JOIN chain ON rounds.id = chain.basis
)
SELECT id, members, others FROM chain ORDER BY id DESC
