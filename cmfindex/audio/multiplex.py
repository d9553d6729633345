"""The sound tracks of an MPEG or FLV stream that FFmpeg does not offer.

These formats have no index. FFmpeg knows only the tracks that it meets near the start, and takes
one in a codec that the standard does not name, such as a camera's G.711, for data.
"""

import numpy as np
from av.container import InputContainer
from av.stream import DataStream, Stream

from cmfindex.audio import grammars, structure
from cmfindex.audio.job import Job

_SOUND = range(0xC0, 0xE0)  # The IDs of packets of an elementary stream.
_PRIVATE = (0xBD, 0xFD)
_PACKET = 188
_BYTES_AT_ONCE = 1 << 20
_FLV_SOUND = 8


def missed_tracks(job: Job, container: InputContainer) -> int:
    """How many tracks hold, or may hold, sound that is in none of the container's audio streams."""
    known = {each.id for each in container.streams if _is_identified(each)}
    match container.format.name:
        case "mpeg":
            return len({0x100 + each for each in _unit_ids(job) if each in _SOUND} - known)
        case "mpegts":
            return len(_transport_tracks(job) - known)
        case "flv" | "live_flv" if not container.streams.audio:
            return int(_FLV_SOUND in _unit_ids(job))
    return 0


def _is_identified(stream: Stream) -> bool:
    if isinstance(stream, DataStream):
        return stream.name not in (None, "bin_data")
    return stream.type in ("audio", "video", "subtitle")


def _unit_ids(job: Job) -> set[int]:
    if (grammar := grammars.of(job)) is None:
        return set()
    return {unit.name[0] for _, unit in structure.units(job, grammar, grammar.first)}


def _transport_tracks(job: Job) -> set[int]:
    """The PIDs under which a packet of sound, or of a private kind, begins."""
    size = _PACKET if job.bytes_at(0, 4 * _PACKET)[::_PACKET] == b"GGGG" else _PACKET + 4
    found, step = set[int](), _BYTES_AT_ONCE // size * size
    for offset in range(0, job.size, step):
        data = job.bytes_at(offset, step)
        rows = np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)
        rows = rows[:, -_PACKET:]
        for packet in map(bytes, rows[(rows[:, 0] == ord("G")) & (rows[:, 1] & 0xC0 == 0x40)]):
            payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
            is_stream = len(payload) > 3 and payload.startswith(b"\0\0\x01")
            if is_stream and (payload[3] in _SOUND or payload[3] in _PRIVATE):
                found.add(int.from_bytes(packet[1:3]) & 0x1FFF)
        job.beat()
    return found
