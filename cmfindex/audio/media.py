"""Everything but plain PCM and FLAC, through FFmpeg."""

from collections.abc import Iterable

import av
from av.container import InputContainer
from av.stream import Discard, Disposition

from cmfindex.audio import content, limits, ogg, riff
from cmfindex.audio.container import CONVERT, Packets, complaints, open_container
from cmfindex.audio.job import MARGIN, Job
from cmfindex.audio.stream import Stream
from cmfindex.audio.track import Media, Track
from cmfindex.errors import AudioError, NotAudioError

# Containers that state a track's length. For most others FFmpeg guesses it from the bit rate.
_STATING = ("mov", "flac", "aiff", "caf", "ape", "wv", "tta", "nistsphere")
_PADDING = 0.15  # Seconds by which an encoder's delay and last frame may change a length.


def read(job: Job, layout: riff.Layout | None) -> Media:
    with open_container(job, to_the_end=bool(layout and layout.understated)) as container:
        name = container.format.name.split(",")[0]
        streams = _streams(job, container, name)
        sources = [container.streams.audio[number] for number in streams]
        packets, before = Packets(container, sources), complaints()
        by_index = {source.index: streams[n] for n, source in zip(streams, sources, strict=True)}
        whole = _feed(job, ogg.restamped(packets) if name == "ogg" else packets, by_index)
        _require_audio(job, list(streams.values()))
        damaged = packets.failed or name == "flac" or complaints() > before
        for (number, stream), source in zip(streams.items(), sources, strict=True):
            subject = "The file" if len(container.streams.audio) == 1 else f"Track {number}"
            stream.report(subject, container_damaged=damaged)
            stream.track.seconds = max(stream.track.seconds, stream.timeline.position)
            if whole and name in _STATING:
                _compare_with_header(job, stream, source)
        duration = max(stream.track.seconds for stream in streams.values())
        if not whole:
            duration = max(duration, (container.duration or 0) / av.time_base)
        elif layout:
            riff.report(job, layout, duration)
        elif _cut_short(job, container, name, packets, streams[min(streams)]):
            job.note_cut_short(duration)
        tracks = [
            streams[number].track if number in streams else Track(job, "unknown", lossy=True)
            for number in range(len(container.streams.audio))
        ]
        return Media(name, tracks, duration)


def _streams(job: Job, container: InputContainer, name: str) -> dict[int, Stream]:
    """The audio streams that have a decoder, by track number."""
    audio = container.streams.audio
    if not audio:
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
    limits.check_claimed_length((container.duration or 0) / av.time_base, job.size)
    for other in container.streams:
        if other.type != "audio":
            other.discard = Discard.all
    # Tracks and pictures share a clock. A track by itself starts with its first sample.
    shared = (len(audio) > 1 or _has_video(container)) and container.start_time is not None
    origin = (container.start_time or 0) / av.time_base if shared else None
    return {number: Stream(job, each, name, origin) for number, each in usable.items()}


def _has_video(container: InputContainer) -> bool:
    return any(not each.disposition & Disposition.attached_pic for each in container.streams.video)


def _feed(job: Job, packets: Iterable[av.Packet], streams: dict[int, Stream]) -> bool:
    """Gives whether the file was read to its end, rather than to that of the span."""
    end, whole = job.request.end + MARGIN, True
    for packet in packets:
        stream = streams[packet.stream_index]
        if stream.timeline.position < end:
            stream.feed(packet)
            continue
        whole = False
        if all(each.timeline.position >= end for each in streams.values()):
            break
    for stream in streams.values():
        stream.close()
    return whole


def _require_audio(job: Job, streams: list[Stream]) -> None:
    framing = streams[0].framing
    if job.request.kind == "unknown" and framing and framing.debris > 4 * framing.size:
        raise content.unrecognised(job.request.suffix)  # Some bytes looked like frames by chance.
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
    unknown = job.request.kind == "unknown"
    return content.unrecognised(job.request.suffix) if unknown else AudioError(reason)


def _compare_with_header(job: Job, stream: Stream, source: av.AudioStream) -> None:
    """Drop the padding of the last frame, and report what is missing."""
    if not source.duration or not source.time_base:
        return
    stated, track = float(source.duration * source.time_base), stream.track
    if track.seconds < stated - _PADDING:
        job.note_cut_short(track.seconds)
    elif track.lossy and not source.start_time and stated < track.seconds < stated + _PADDING:
        track.seconds = stated


def _cut_short(
    job: Job, container: InputContainer, name: str, packets: Packets, first: Stream
) -> bool:
    if first.framing:
        return first.framing.cut_short
    if name == "ogg":
        return ogg.cut_short(job)
    if name in ("matroska", "asf") and len(container.streams.audio) == 1:
        stated = 0 if _has_video(container) else (container.duration or 0) / av.time_base
        return packets.broken_off or first.track.seconds < stated - 2 * _PADDING
    return packets.broken_off
