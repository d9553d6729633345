-- What the custody log should say of each stored result.
SELECT id, log_number, encode(sha256(convert_to(document, 'UTF8')), 'hex')
FROM results
ORDER BY id
