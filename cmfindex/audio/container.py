"""Opening a file with FFmpeg so that it can reach nothing but that file."""

import logging
from collections.abc import Iterator

import av
import av.logging
from av.container import InputContainer

from cmfindex.audio import content
from cmfindex.audio.job import Job, Window
from cmfindex.audio.releases import LENIENT_TAGS, Packet
from cmfindex.errors import AudioError

# Formats that hold their own audio. Playlists, concat lists and session descriptions are left out,
# and so are pictures, text and the game formats that arbitrary bytes are mistaken for.
_FORMATS = (
    "aa,aac,ac3,act,aiff,amr,ape,asf,au,avi,caf,codec2,dhav,dsf,dss,dts,dtshd,dv,eac3,flac,flv,gsm,"
    "ifv,iff,ilbc,ircam,lc3,live_flv,loas,matroska,mlp,mmf,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,"
    "nistsphere,nsp,nut,ogg,oma,pvf,qcp,rm,shn,sox,tak,truehd,tta,voc,w64,wav,wtv,wv,wve,xwma"
)
_ERRORS_IN_A_ROW = 100

CONVERT = "export it as WAV with the software that made it, and examine that"


class Complaints(logging.Handler):
    """The errors that FFmpeg logs from now on. Demuxers log the damage that they skip."""

    def __init__(self) -> None:
        super().__init__()
        self.last: str | None = None
        self._by_source: dict[str, str] = {}
        av.logging.set_level(av.logging.ERROR)
        av.logging.set_skip_repeated(False)
        logging.getLogger("libav").handlers = [self]

    def emit(self, record: logging.LogRecord) -> None:
        self.last = self._by_source[record.name] = record.getMessage()

    def by(self, container: InputContainer) -> str | None:
        """The last one of the demuxer itself."""
        return self._by_source.get(f"libav.{container.format.name}")


def open_file(job: Job, complaints: Complaints, *, to_the_end: bool) -> InputContainer:
    """`to_the_end` disregards the size in the header of a WAV file."""
    try:
        container = open_container(job, {"ignore_length": str(int(to_the_end))})
        if container.format.name != "aac":
            return container
        container.close()  # Its packets are whole frames, and the parser would hide where they lie.
        return open_container(job, {"fflags": "+noparse"})
    except av.FFmpegError as error:
        if job.request.kind == "unknown":
            raise content.UnknownFormatError from error
        raise _unopened(complaints.last or error.strerror) from error


def open_container(job: Job, options: dict[str, str], demuxer: str | None = None) -> InputContainer:
    """Without a `demuxer`, FFmpeg chooses one by the content."""
    options = options | {
        "format_whitelist": demuxer or _FORMATS,
        "protocol_whitelist": "none",
        "enable_drefs": "0",
    }
    window = Window(job, 0, job.size)
    container: InputContainer = av.open(
        window, "r", demuxer, container_options=options, **LENIENT_TAGS
    )
    return container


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

    def __iter__(self) -> Iterator[Packet]:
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
