"""Where releases of PyAV and its FFmpeg differ, so that a file has the same times with each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import av

Packet: TypeAlias = "av.Packet[Any]"

_RELEASE = int(av.__version__.split(".")[0])
# Before release 19, PyAV refuses a file whose tags are not UTF-8 unless it is told otherwise.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _RELEASE < 19 else {}
_SINCE_FFMPEG_9 = av.library_versions["libavformat"][0] >= 63
_MOST_IN_A_PAGE = 256
_MOST_PLANES = 7


def levelled(packets: Iterable[Packet], container: str) -> Iterable[Packet]:
    """The packets of a file, with the same times and lengths from every FFmpeg."""
    if _SINCE_FFMPEG_9 and container == "ogg":
        return _timed_from_page_ends(packets)
    if _SINCE_FFMPEG_9 and container == "mov":
        return map(_with_whole_end, packets)
    if container == "caf":  # ALAC's last packet is short already, and would be trimmed twice.
        return (_with_whole_end(each) if _codec(each) == "alac" else each for each in packets)
    return packets


def safe_to_read(frame: av.AudioFrame) -> av.AudioFrame:
    """PyAV 17 and 18.0 crash on eight planes or more, so such a frame is interleaved first."""
    if _RELEASE > 18 or not frame.format.is_planar or frame.layout.nb_channels <= _MOST_PLANES:
        return frame
    (interleaved,) = av.AudioResampler(frame.format.packed).resample(frame)
    return interleaved


def with_whole_delay(packets: list[Packet]) -> list[Packet]:
    """An encoder's packets, of which the first states all of its delay.

    FFmpeg 9 spreads a delay that is longer than a frame, yet writes only the first share of it into
    an MP3 file's header.
    """
    delays = [_skips(packet)[0] for packet in packets]
    for number, packet in enumerate(packets):
        if delays[number]:
            _set_skips(packet, 0 if number else sum(delays), _skips(packet)[1])
    return packets


def _timed_from_page_ends(packets: Iterable[Packet]) -> Iterator[Packet]:
    """An Ogg page states when it ends, so a jump at its end is a gap at its start.

    FFmpeg 9 counts Vorbis on from the page before, even if pages between them are lost. The first
    packet stays, since its sound overlaps that of the one before.
    """
    pages: dict[int, list[Packet]] = defaultdict(list)
    for packet in packets:
        if _codec(packet) != "vorbis":
            yield packet
            continue
        page = pages[packet.stream_index]
        jump = _jump(page[-1], packet) if page else 0
        if page and (jump or packet.pos != page[0].pos or len(page) > _MOST_IN_A_PAGE):
            for each in page[1:]:
                each.pts = None if each.pts is None else each.pts + jump
            yield from page
            page.clear()
        page.append(packet)
    for page in pages.values():
        yield from page


def _codec(packet: Packet) -> str:
    return str(packet.stream.codec_context.name)


def _jump(before: Packet, after: Packet) -> int:
    if before.pts is None or after.pts is None:
        return 0
    return max(after.pts - before.pts - (before.duration or 0), 0)


def _with_whole_end(packet: Packet) -> Packet:
    """The last frame's padding is dropped later, by the length in the header."""
    start, end = _skips(packet)
    if end:
        _set_skips(packet, start, 0)
    return packet


def _skips(packet: Packet) -> tuple[int, int]:
    """How many samples a decoder is to drop from the start and from the end."""
    if not packet.has_sidedata("skip_samples"):
        return 0, 0
    data = bytes(packet.get_sidedata("skip_samples"))
    return int.from_bytes(data[:4], "little"), int.from_bytes(data[4:8], "little")


def _set_skips(packet: Packet, start: int, end: int) -> None:
    data = packet.get_sidedata("skip_samples")
    data.update(start.to_bytes(4, "little") + end.to_bytes(4, "little") + bytes(data)[8:])
    packet.set_sidedata(data)
