"""Where a file ends by its own structure, which need not be where its bytes end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from cmfindex.audio import content, filler, framing, grammars, signatures
from cmfindex.audio.grammars import Grammar, Unit
from cmfindex.audio.job import Job

_BYTES_AT_ONCE = 1 << 16
_LONGEST_SYNC = 1024
_LONGEST_FRAME = 1 << 16
_KEEPS_WAV_HEADER = re.compile(rb"wvpk|MAC |tBaK|TTA1")
_LONGEST_LEAD = 3  # A file may itself begin with so many bytes that look like padding.


@dataclass(frozen=True)
class Extent:
    size: int
    """The bytes to offer to a decoder. They reach no further than the start of another file."""
    known: int | None = None
    """Where the units of the container end. None for a format whose units are not followed."""
    holes: list[range] = field(default_factory=list)
    """Stretches between the units, and units that no library reads."""


def survey(job: Job) -> Extent:
    """The extent of the file with which the job's bytes begin."""
    grammar = grammars.of(job)
    if grammar is None:
        return Extent(_size_of_stream(job))
    holes: list[range] = []
    last, end = _follow(job, grammar, grammar.first, holes)
    if end and (not filler.trim(job, end, job.size) or signatures.is_at(job, next_file(job, end))):
        return Extent(end, end, holes)
    # The last unit may be cut short, with the next file where its end should be.
    job = job.part(0, signatures.find(job, last + 1))
    while grammar.sync and (resumed := _resume(job, grammar.sync, end + 1)):
        holes.append(range(end, resumed))
        _, end = _follow(job, grammar, resumed, holes)
    return Extent(job.size, min(end, job.size), holes)


def overruns(job: Job, extent: Extent) -> bool:
    """Whether the file ends inside a unit."""
    grammar = grammars.of(job)
    return bool(grammar and extent.known is not None and grammar.unit(job, extent.known))


def units(job: Job, grammar: Grammar, start: int) -> Iterator[tuple[int, Unit]]:
    """Each unit and its offset, until the bytes are no unit. The last may overrun the file."""
    while start < job.size and (unit := grammar.unit(job, start)):
        yield start, unit
        start += unit.size
        job.beat()


def next_file(job: Job, start: int) -> int:
    """The first byte from `start` on that is not filler."""
    after = filler.skip(job, start, job.size)
    for offset in range(max(after - _LONGEST_LEAD, start), after):
        if begins_audio(job, offset):
            return offset
    return after


def begins_audio(job: Job, offset: int) -> bool:
    return content.is_audio(job.bytes_at(offset, content.HEAD_BYTES))


def _follow(job: Job, grammar: Grammar, start: int, holes: list[range]) -> tuple[int, int]:
    """Gives where the last whole unit begins and ends."""
    last, end, seen = start, start, False
    for offset, unit in units(job, grammar, start):
        if offset + unit.size > job.size or (offset and signatures.is_at(job, offset)):
            break
        last, end = offset, offset + unit.size
        if unit.name == grammar.once:
            if seen:
                holes.append(range(offset, end))
            seen = True
    return last, min(end, job.size)


def _resume(job: Job, sync: bytes, start: int) -> int | None:
    for offset in range(start, job.size, _BYTES_AT_ONCE):
        data = job.bytes_at(offset, _BYTES_AT_ONCE + _LONGEST_SYNC)
        if match := re.search(sync, data, re.DOTALL):
            return offset + match.start()
        job.beat()
    return None


def _size_of_stream(job: Job) -> int:
    """Of a file that states no size. Frames hold no long padding, which FFmpeg would buffer."""
    head = job.bytes_at(0, content.HEAD_BYTES)
    if head.startswith(b"fLaC"):
        header = max(offset + size for _, offset, size in flac_blocks(job))
    else:
        header = len(head) if _KEEPS_WAV_HEADER.match(head) else filler.after_id3(job)
    size = signatures.find(job, header or 1)
    if head.startswith((b"fLaC", b"ID3", b"#!AMR")) or framing.begins_stream(head):
        return min(size, filler.before_padding(job, 0, size) + _LONGEST_FRAME)
    return size


def flac_blocks(job: Job) -> Iterator[tuple[int, int, int]]:
    """The type, offset and size of the content of each block in a FLAC file's header."""
    offset, is_last = 4, False
    while not is_last:
        head = job.bytes_at(offset, 4).ljust(4, b"\0")
        size = int.from_bytes(head[1:])
        yield head[0] & 0x7F, offset + 4, size
        offset, is_last = offset + 4 + size, head[0] > 0x7F or not any(head)
