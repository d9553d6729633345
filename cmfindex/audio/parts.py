"""Accounting for every byte of a file.

A file is read as a row of parts, each a whole file by itself: the links of a chained Ogg stream,
or files that were joined end to end. Nearly always there is one. Bytes that are neither read as a
part nor filler are named in a notice.
"""

from dataclasses import replace

from cmfindex.audio import content, filler, limits, pcm, riff, signatures, structure
from cmfindex.audio.job import MARGIN, Job
from cmfindex.audio.joining import Joined
from cmfindex.audio.track import Media
from cmfindex.errors import AudioError, NotAudioError

_MOST_PARTS = 10_000
_LONGEST_WRAPPER = 1 << 16  # A recorder's own header, in front of a file in a common format.


def read(job: Job) -> Media:
    """Raises `content.UnknownFormatError` if the file begins with nothing known."""
    joined, refusals = Joined(job), list[AudioError]()
    offset = filler.after_id3(job)
    offset = offset if signatures.is_at(job, offset) else 0
    for _ in range(_MOST_PARTS):
        extent = structure.survey(job.part(offset, job.size - offset))
        part = _part(job, offset, extent.size, joined.seconds)
        try:
            media = _read_part(part)
        except AudioError as error:
            if not offset and _is_foreign(part, error):
                raise
            refusals.append(error)
            end = _refuse(part, extent, error)
        else:
            joined.add(media)
            if media.end is None or joined.seconds > job.request.end + MARGIN:
                return joined.media()
            end = _account(part, extent, media.end)
        offset = _next_part(job, offset + max(end, 1))
        if offset == job.size:
            break
    job.note_unread(range(offset, job.size), f"they follow the first {_MOST_PARTS:,} parts")
    if not joined.count:
        raise _worst(job, refusals)
    return joined.media()


def _part(job: Job, offset: int, size: int, begins: float) -> Job:
    """With a clock of its own, which begins where the last part ended."""
    request = job.request
    request = replace(request, start=max(request.start - begins, 0), end=request.end - begins)
    alone = not begins and not signatures.is_at(job, offset + size)
    subject = "The file" if alone else f"The part from {begins:.2f} s"
    return replace(job.part(offset, size), request=request, begins=begins, subject=subject)


def _read_part(job: Job) -> Media:
    head = job.bytes_at(0, content.HEAD_BYTES)
    kind = content.classify(head, job.request.suffix) if job.offset else job.request.kind
    job = replace(job, request=replace(job.request, kind=kind))
    layout = None
    if kind == "pcm":
        layout, mark = riff.inspect(job), job.heap.size
        if plain := pcm.read(job, layout):
            return plain
        job.heap.size = mark
    from cmfindex.audio import media  # FFmpeg takes as long to load as all the rest.

    return media.read(job, layout)


def _is_foreign(part: Job, error: AudioError) -> bool:
    """Audio deep inside something unknown, such as a disk image, is no recording of its own."""
    return isinstance(error, content.UnknownFormatError) and part.size > _LONGEST_WRAPPER


def _refuse(part: Job, extent: structure.Extent, error: AudioError) -> int:
    """Gives where the part ends."""
    if isinstance(error, NotAudioError):
        return extent.known or extent.size
    known = not isinstance(error, content.UnknownFormatError)
    part.note_unread(range(part.size), *([f"they are a file, but {error}"] if known else []))
    return extent.size


def _account(part: Job, extent: structure.Extent, end_of_audio: int) -> int:
    """Report what was passed over inside a part, unless it is reported as time. Gives its end."""
    if "damaged" not in part.noted:
        for hole in extent.holes:
            part.note_unread(filler.trim(part, hole.start, hole.stop))
    if extent.known is None:
        return end_of_audio
    if "read_in_part" in part.noted and structure.overruns(part, extent):
        return part.size
    if not part.noted and end_of_audio >= extent.known + limits.LEAST_BYTES:
        part.note_wrong_header()
    return max(end_of_audio, extent.known)


def _next_part(job: Job, end: int) -> int:
    offset = structure.next_file(job, end)
    if offset == job.size or structure.begins_audio(job, offset):
        return offset
    following = signatures.find(job, offset + 1)
    job.note_unread(filler.trim(job, offset, following))
    return following


def _worst(job: Job, refusals: list[AudioError]) -> AudioError:
    """A file is "not audio" only if all of it is."""
    for error in refusals:
        if not isinstance(error, NotAudioError):
            return error
    if any(notice.incomplete for notice in job.notices):
        return AudioError(f"{refusals[0]}, but is followed by bytes in no known format")
    return refusals[0]
