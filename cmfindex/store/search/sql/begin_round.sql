-- Start a round, or take up the same one that was interrupted.
INSERT INTO rounds (digest, version, basis, members, others, mutual)
VALUES (%(digest)s, %(version)s, %(basis)s, %(members)s, %(others)s, %(mutual)s)
ON CONFLICT (digest) DO UPDATE SET digest = excluded.digest
RETURNING id
