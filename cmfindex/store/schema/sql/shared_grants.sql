-- Statements that give each role, on the `new` tables, the rights that it has on all the `old` ones.
WITH on_all AS (
    SELECT a.grantee, a.privilege_type
    FROM unnest(%(old)s::text[]) AS name
    JOIN pg_catalog.pg_class AS c ON c.oid = quote_ident(name)::regclass
    CROSS JOIN aclexplode(c.relacl) AS a
    WHERE a.grantee <> c.relowner
    GROUP BY a.grantee, a.privilege_type
    HAVING count(DISTINCT c.oid) = cardinality(%(old)s::text[])
)
SELECT format(
    'GRANT %%s ON %%I TO %%s',
    privilege_type, name, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
)
FROM on_all, unnest(%(new)s::text[]) AS name
