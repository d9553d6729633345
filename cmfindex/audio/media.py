"""Everything but plain PCM and FLAC, through FFmpeg."""

from collections.abc import Iterable
from dataclasses import replace

import av
from av.container import InputContainer
from av.stream import Discard, Disposition

from cmfindex.audio import (
    content,
    filler,
    grammars,
    limits,
    metadata,
    mp4,
    multiplex,
    releases,
    riff,
)
from cmfindex.audio.container import CONVERT, Complaints, Packets, open_container, open_file
from cmfindex.audio.framing import LONGEST_FRAME
from cmfindex.audio.job import MARGIN, Job
from cmfindex.audio.raw import ENCODINGS, RawFormat
from cmfindex.audio.stream import PADDING, Stream
from cmfindex.audio.track import Media
from cmfindex.errors import AudioError, NotAudioError

# Containers that state a track's length. For most others FFmpeg guesses it from the bit rate.
_STATING = ("mov", "flac", "aiff", "caf", "ape", "wv", "tta", "nistsphere")
# Formats that are nothing but frames, with at most a tag before and after them.
_BARE = ("mp3", "aac", "amr", "ac3", "eac3", "dts", "loas", "gsm", "ilbc", "wv")
# Formats that end with their last frame, but for tags.
_ENDING_IN_AUDIO = (*_BARE, "flac", "tta", "voc")
# Formats in which a bad last packet is no sign of a cut: they have no frames, or state a length.
_ENDING_ANYHOW = ("g722", "g726", "g726le", "wv")
_MISSED = "a track that may be sound, but is in an unknown codec or begins too late to be read"
_LONGEST_OGG_PAGE = 65307
_OGG_HEADER = 27


def read(job: Job, layout: riff.Layout | None) -> Media:
    complaints = Complaints()
    to_the_end = layout is not None and layout.understated
    with open_file(job, complaints, to_the_end=to_the_end) as container:
        return _read(job, container, complaints, layout)


def read_raw(job: Job, raw: RawFormat) -> Media:
    encoding, complaints = ENCODINGS[raw.encoding], Complaints()
    job = replace(job, request=replace(job.request, kind="media"))
    try:
        container = open_container(job, encoding.options, encoding.demuxer)
    except av.FFmpegError as error:
        raise AudioError(f"it cannot be read as {raw}") from error
    with container:
        return replace(_read(job, container, complaints, None), container="raw")


def _read(
    job: Job, container: InputContainer, complaints: Complaints, layout: riff.Layout | None
) -> Media:
    name = container.format.name.split(",")[0]
    streams = _streams(job, container, name)
    packets = Packets(container, [stream.source for stream in streams])
    whole = _feed(job, releases.levelled(packets, name), streams)
    _require_audio(job, streams)
    damaged = packets.failed or name == "flac" or complaints.by(container) is not None
    for stream in streams:
        stream.report(container_damaged=damaged)
        if whole and name in _STATING:
            _compare_with_header(job, stream)
    duration = max(stream.track.seconds for stream in streams)
    if not whole:
        duration = max(duration, _stated_seconds(container))
    elif layout:
        riff.report(job, layout, duration)
    elif _cut_short(job, container, streams[0], packets, complaints):
        job.note_cut_short(duration)
    end = _account(job, container, name, streams) if whole else None
    tags = metadata.of_wav(job) if layout else _tags(container)
    return Media(name, [each.track for each in streams], duration, end, metadata.bounded(tags))


def _tags(container: InputContainer) -> metadata.Tags:
    yield from container.metadata.items()
    for stream in container.streams.audio:
        yield from stream.metadata.items()


def _account(job: Job, container: InputContainer, name: str, streams: list[Stream]) -> int:
    """Report the audio that FFmpeg passed over. Gives the byte up to which it used the file."""
    if name == "mov":
        return mp4.account(job, container, streams)
    if multiplex.missed_tracks(job, container):
        message = f"{job.subject} also has {_MISSED}. It was not examined."
        job.note("unreadable_track", message, incomplete=True)
    for stream in streams:
        stream.report_hidden(stream.muted_seconds)
    first, ends = streams[0].first_byte, [each.end_byte or 0 for each in streams]
    if name in _BARE and first is not None:
        header = filler.skip(job, 0, first)
        if first - header > LONGEST_FRAME:  # An MP3 file's first frame may be a header.
            job.note_unread(range(header, first))
    followed = grammars.of(job) is not None
    return max(ends) if any(ends) and (followed or name in _ENDING_IN_AUDIO) else job.size


def _streams(job: Job, container: InputContainer, name: str) -> list[Stream]:
    """The audio streams that have a decoder."""
    audio = container.streams.audio
    if not audio:
        if multiplex.missed_tracks(job, container):
            raise AudioError(f"it has {_MISSED}; {CONVERT}")
        if _has_video(container):
            raise NotAudioError("it is a video without sound")
        raise _no_audio(job, "it holds no audio track; get a new copy")
    usable = {number: each for number, each in enumerate(audio) if each.codec_context is not None}
    if not usable:
        raise AudioError(f"its audio is in a codec that cannot be decoded; {CONVERT}")
    for number in sorted(set(range(len(audio))) - set(usable)):
        message = f"Track {number} is in a codec that cannot be decoded, and was not examined."
        job.note("unreadable_track", message, incomplete=True)
    limits.check_channels(sum(each.codec_context.channels for each in usable.values()))
    limits.check_claimed_length(_stated_seconds(container), job.size)
    for other in container.streams:
        if other.type != "audio":
            other.discard = Discard.all
    # Tracks and pictures share a clock. A track by itself starts with its first sample.
    shared = (len(audio) > 1 or _has_video(container)) and container.start_time is not None
    origin = (container.start_time or 0) / av.time_base if shared else None
    streams = [Stream(job, each, number, name, origin) for number, each in usable.items()]
    if len(streams) > 1:
        for stream in streams:
            stream.subject = f"Track {stream.track.number}"
    return streams


def _stated_seconds(container: InputContainer) -> float:
    return (container.duration or 0) / av.time_base


def _has_video(container: InputContainer) -> bool:
    return any(not each.disposition & Disposition.attached_pic for each in container.streams.video)


def _feed(job: Job, packets: Iterable[releases.Packet], streams: list[Stream]) -> bool:
    """Gives whether the file was read to its end, rather than to that of the span."""
    end, whole = job.request.end + MARGIN, True
    by_index = {stream.source.index: stream for stream in streams}
    for packet in packets:
        stream = by_index[packet.stream_index]
        if stream.timeline.position < end:
            stream.feed(packet)
            continue
        whole = False
        if all(each.timeline.position >= end for each in streams):
            break
    for stream in streams:
        stream.close()
    return whole


def _require_audio(job: Job, streams: list[Stream]) -> None:
    framing = streams[0].framing
    if job.request.kind == "unknown" and framing and framing.debris > 4 * framing.size:
        raise content.UnknownFormatError  # Some bytes looked like frames by chance.
    if any(stream.track.writers for stream in streams):
        return
    if any(stream.timeline.lost for stream in streams):
        raise _no_audio(
            job,
            f"none of its {streams[0].track.codec} audio can be decoded: it is damaged, "
            f"encrypted or of an unsupported kind; get a new copy, or {CONVERT}",
        )
    raise _no_audio(job, "it has a header but no audio; get a complete copy")


def _no_audio(job: Job, reason: str) -> AudioError:
    return content.UnknownFormatError() if job.request.kind == "unknown" else AudioError(reason)


def _compare_with_header(job: Job, stream: Stream) -> None:
    """Drop the padding of the last frame, and report what is missing.

    A header may count the last packet as full, although a lossless codec does not fill it.
    """
    source = stream.source
    if not source.duration or not source.time_base or stream.timeline.resets:
        return
    stated, track = float(source.duration * source.time_base), stream.track
    if track.seconds + stream.unfilled < stated - PADDING:
        job.note_cut_short(track.seconds)
    elif track.lossy and not source.start_time and stated < track.seconds < stated + PADDING:
        track.seconds = stated


def _cut_short(
    job: Job, container: InputContainer, first: Stream, packets: Packets, complaints: Complaints
) -> bool:
    name = container.format.name
    if first.framing:
        return first.framing.cut_short and bool(filler.trim(job, first.end_byte or 0, job.size))
    if name == "ogg":
        return _ends_inside_ogg_page(job)
    if packets.broken_off and name not in _ENDING_ANYHOW:
        return True
    if name not in ("matroska,webm", "asf"):
        return False
    complaint, timeline = complaints.by(container) or "", first.timeline
    if "ended prematurely" in complaint:
        return True
    # The stated length may be another track's, and after a jump it is by another clock.
    if container.duration and len(container.streams) == 1 and not timeline.resets:
        stated = _stated_seconds(container) - (container.start_time or 0) / av.time_base
        return first.track.seconds < stated - 0.5
    # Damage that no gap accounts for is at the end, where the demuxer found no way back in.
    return bool(complaint) and not (timeline.gaps or timeline.lost)


def _ends_inside_ogg_page(job: Job) -> bool:
    tail = job.bytes_at(max(job.size - _LONGEST_OGG_PAGE, 0), _LONGEST_OGG_PAGE)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < _OGG_HEADER:
        return True
    body = _OGG_HEADER + page[_OGG_HEADER - 1]
    return len(page) < body + sum(page[_OGG_HEADER:body])
