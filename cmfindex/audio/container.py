"""Opening a file with FFmpeg so that it can reach nothing but that file."""

from collections.abc import Iterator

import av
import av.logging
from av.container import InputContainer

from cmfindex.audio import content
from cmfindex.audio.job import Job, Window
from cmfindex.errors import AudioError

# Formats that hold their own audio. Playlists, concat lists and session descriptions are left out,
# and so are pictures, text and the game formats that arbitrary bytes are mistaken for.
_FORMATS = (
    "aa,aac,ac3,act,aiff,amr,ape,asf,au,avi,caf,codec2,dhav,dsf,dss,dts,dtshd,dv,eac3,flac,flv,gsm,"
    "h264,hevc,ifv,iff,ilbc,ircam,ivf,lc3,live_flv,loas,m4v,matroska,mlp,mmf,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,mpegvideo,mxf,nistsphere,nsp,nut,ogg,oma,pvf,qcp,rm,shn,sox,tak,truehd,tta,voc,w64,wav,"
    "wtv,wv,wve,xwma"
)
_ERRORS_IN_A_ROW = 100
CONVERT = "export it as WAV with the software that made it, and examine that"


def open_container(job: Job, *, to_the_end: bool) -> InputContainer:
    """`to_the_end` disregards the size in the header of a WAV file."""
    av.logging.set_level(av.logging.ERROR)
    options = {
        "format_whitelist": _FORMATS,
        "protocol_whitelist": "none",
        "enable_drefs": "0",
        "ignore_length": str(int(to_the_end)),
    }
    before = complaints()
    try:
        window = Window(job, 0, job.size)
        return av.open(window, "r", container_options=options, metadata_errors="replace")
    except av.FFmpegError as error:
        if job.request.kind == "unknown":
            raise content.unrecognised(job.request.suffix) from error
        _, last = av.logging.get_last_error()
        raise _unopened(last[2] if last and complaints() > before else error.strerror) from error


def complaints() -> int:
    """How many errors FFmpeg has logged. Demuxers log the damage that they step over."""
    count: int = av.logging.get_last_error()[0]
    return count


def _unopened(detail: str | None) -> AudioError:
    if detail and "moov" in detail:
        return AudioError(
            "the file ends before its index (moov atom), as when a recording is interrupted; "
            "get a complete copy, or rebuild the index of a copy with an MP4 repair tool"
        )
    detail = " ".join((detail or "").split())
    return AudioError(
        f"its header is damaged or unsupported ({detail}); get a new copy, or {CONVERT}"
    )


class Packets:
    """The packets of some streams, read on after errors for as long as that gives more."""

    def __init__(self, container: InputContainer, streams: list[av.AudioStream]) -> None:
        self.failed = False
        """Whether reading has met an error."""
        self.broken_off = False
        """Whether the last thing read was an error or an incomplete packet."""
        self._container, self._streams = container, streams

    def __iter__(self) -> Iterator[av.Packet]:
        errors = 0
        while errors < _ERRORS_IN_A_ROW:
            try:
                for packet in self._container.demux(self._streams):
                    if packet.size:
                        errors, self.broken_off = 0, packet.is_corrupt
                        yield packet
                return
            except av.FFmpegError:
                errors += 1
                self.failed = self.broken_off = True
