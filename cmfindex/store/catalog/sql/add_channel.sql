-- One distinct channel of a recording.
INSERT INTO channels (recording_id, number, track, length, codec, bit_rate)
VALUES (%(recording)s, %(number)s, %(track)s, %(length)s, %(codec)s, %(bit_rate)s)
RETURNING id
