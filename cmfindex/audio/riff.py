"""Where the audio of a WAV file really lies, whatever its header says.

A recorder writes the size last, or now and then, so after a power cut it is zero or too small.
Past 4 GB it wraps. Libraries believe it, and would leave the rest unexamined without a word.
"""

import re
import struct
from dataclasses import dataclass

from cmfindex.audio import content, filler, limits, structure
from cmfindex.audio.job import Job

_EXTENSIBLE = 0xFFFE
_LEFT_OPEN = (0, 0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF)  # What programs write to a pipe.
_MOST_CHUNKS = 1000
_SUBTYPES = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}


@dataclass(frozen=True)
class Layout:
    channels: int
    rate: int
    subtype: str | None
    """libsndfile's name of the encoding, if each sample stands by itself."""
    big_endian: bool
    offset: int
    size: int
    """Of the audio that is there."""
    claimed: int | None
    """The size in the header, if it gives one."""

    @property
    def cut_short(self) -> bool:
        return self.claimed is not None and self.claimed > self.size + 1

    @property
    def understated(self) -> bool:
        return self.claimed is None or self.claimed < self.size


def inspect(job: Job) -> Layout | None:
    """None if this is not a WAV file with a format and a data chunk."""
    head = job.bytes_at(0, 12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    order = ">" if head[:4] == b"RIFX" else "<"
    bodies: dict[bytes, bytes] = {}
    offset = 12
    for _ in range(_MOST_CHUNKS):
        if len(chunk := job.bytes_at(offset, 48)) < 8:
            break
        name, size = struct.unpack_from(order + "4sI", chunk)
        if name == b"data" and len(bodies.get(b"fmt ", b"")) >= 16:
            if size == 0xFFFFFFFF and b"ds64" in bodies:
                size = int.from_bytes(bodies[b"ds64"][8:16], "little")
            return _layout(job, order, bodies[b"fmt "], offset + 8, size)
        bodies[name] = chunk[8 : 8 + size]
        offset += 8 + size + size % 2
    return None


def report(job: Job, layout: Layout, seconds: float) -> None:
    if layout.cut_short:
        job.note_cut_short(seconds)
    elif layout.understated:
        job.note_wrong_header()


def _layout(job: Job, order: str, body: bytes, offset: int, claimed: int) -> Layout:
    tag, channels, rate, _, frame_size = struct.unpack_from(order + "HHIIH", body)
    if tag == _EXTENSIBLE and len(body) >= 28:
        tag = max(struct.unpack_from(order + "HH", body, 24))  # RIFX writers disagree on the half.
    subtype = _SUBTYPES.get((tag, frame_size // max(channels, 1)))
    size = job.size - offset
    if claimed <= size and _ends_audio(job, order, offset + claimed):
        return Layout(channels, rate, subtype, order == ">", offset, claimed, claimed)
    stated = None if claimed in _LEFT_OPEN else claimed
    return Layout(channels, rate, subtype, order == ">", offset, size, stated)


def _ends_audio(job: Job, order: str, offset: int) -> bool:
    """Whether what follows is filler, a chunk or another file, after any padding byte."""
    left = job.size - offset
    if left <= limits.LEAST_BYTES or not filler.trim(job, offset, job.size):
        return True
    if content.is_known(job.bytes_at(structure.next_file(job, offset), content.HEAD_BYTES)):
        return True
    following = job.bytes_at(offset, 9)
    return any(
        re.fullmatch(rb"[\w ]{4}", name) and size <= left
        for name, size in (struct.unpack_from(order + "4sI", following, pad) for pad in (0, 1))
    )
