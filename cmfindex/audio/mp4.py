"""What an MP4, M4A, MOV or 3GP file holds but does not play.

Trimming or cutting such a file often changes only its index or its edit list. The audio that was
taken out stays in the file, where it has no time on a player's clock.
"""

from array import array
from collections.abc import Iterator

import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from cmfindex.audio import filler, grammars, limits, structure
from cmfindex.audio.container import open_container
from cmfindex.audio.job import Job
from cmfindex.audio.stream import Stream

_SPACE = (b"free", b"skip")


def account(job: Job, played: InputContainer, streams: list[Stream]) -> int:
    """Call it when all packets are read. Gives where the media data ends."""
    with open_container(job, {"ignore_editlist": "1"}) as held:
        for stream in streams:
            stream.report_hidden(_hidden_seconds(held, stream))
        samples = _samples(held, played)
    end = 0
    for data in _media_data(job):
        for gap in _gaps(samples, data):
            if job.bytes_at(gap.start + 4, 4) not in _SPACE:
                unread = filler.trim(job, gap.start, gap.stop)
                job.note_unread(unread, "the file's index does not list them")
        end = data.stop
    return end


def _hidden_seconds(held: InputContainer, stream: Stream) -> float:
    """Of the samples that the edit list leaves out."""
    source = stream.source
    played = {entry.pos for entry in source.index_entries if not entry.is_discard}
    ticks, hidden_since = 0, None
    for entry in held.streams[source.index].index_entries:
        if hidden_since is not None:
            ticks += entry.timestamp - hidden_since
        hidden_since = None if entry.pos in played else entry.timestamp
    return ticks * float(source.time_base or 0)


def _samples(*containers: InputContainer) -> NDArray[np.int64]:
    """Rows of the first and the end byte of the samples of all tracks, in the order of the file."""
    bounds = array("q")
    for container in containers:
        for stream in container.streams:
            for entry in stream.index_entries:
                bounds.extend((entry.pos, entry.pos + entry.size))
    samples = np.array(bounds, np.int64).reshape(-1, 2)
    return samples[np.argsort(samples[:, 0])].copy(order="F")


def _media_data(job: Job) -> Iterator[range]:
    if grammar := grammars.of(job):
        for offset, unit in structure.units(job, grammar, grammar.first):
            if unit.name == b"mdat":
                yield range(offset + unit.header, min(offset + unit.size, job.size))


def _gaps(samples: NDArray[np.int64], data: range) -> Iterator[range]:
    first, last = np.searchsorted(samples[:, 0], [data.start, data.stop])
    starts = np.maximum.accumulate(np.append(data.start, samples[first:last, 1]))
    stops = np.append(samples[first:last, 0], data.stop)
    for number in np.flatnonzero(stops - starts >= limits.LEAST_BYTES):
        yield range(starts[number], stops[number])
