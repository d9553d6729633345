"""One audio stream of a container: from packets to a track, and what went wrong on the way."""

import av

from cmfindex.audio import amr, framing
from cmfindex.audio.job import Job
from cmfindex.audio.releases import Packet
from cmfindex.audio.timeline import Span, Timeline
from cmfindex.audio.track import Track

PADDING = 0.15
"""Seconds by which an encoder's delay and last frame may change a length."""

_DELAY_FRAMES = 3
_PROMPT = ("aac", "mp3", "opus", "vorbis")  # Codecs that give audio for each packet at once.
_SPANS_NAMED = 3


class Stream:
    def __init__(
        self, job: Job, source: av.AudioStream, number: int, container: str, origin: float | None
    ) -> None:
        self.source, self.subject = source, job.subject
        self._job, self._context = job, source.codec_context
        codec = self._context.codec
        self.track = Track(job, number, codec.canonical_name, lossless=codec.lossless)
        if self.track.codec == "flac":  # Better a silent frame than one that is known to be wrong.
            self._context.options = {"err_detect": "crccheck+explode"}
        self._tick = float(source.time_base or 0)
        self.timeline = Timeline(self.track, origin, self._tick)
        header = framing.HEADERS.get(container)
        self.framing = header and framing.Framing(header)
        self._splitter = amr.splitter(self.track.codec, self._context.channels)
        self._frame_seconds = self._seconds = 0.0
        self._size = 0
        self._next_byte: int | None = None
        self._estimated = self._unsupported = False
        self._muted = 0
        self.unfilled = 0.0
        """Seconds by which the last packet's audio is shorter than the container says."""
        self.first_byte: int | None = None
        self.end_byte: int | None = None
        """Where the packets that were taken begin and end, if the demuxer tells."""

    def feed(self, packet: Packet) -> None:
        if self.framing and not self._is_frame(self.framing, packet):
            return
        self._size += packet.size
        if packet.pos is not None:
            self.first_byte = packet.pos if self.first_byte is None else self.first_byte
            self.end_byte = max(packet.pos + packet.size, self.end_byte or 0)
        if self._splitter is None:
            self._decode(packet)
        elif parts := self._splitter.split(packet):
            for number, part in enumerate(parts):
                if part is None:
                    self._add(self._splitter.silence, None if number else self._stamp(packet.pts))
                else:
                    self._decode(part)
        else:
            self._lose(packet)

    def close(self) -> None:
        self._decode(None)
        self.timeline.close()
        self.track.seconds = self.timeline.position
        if self._seconds:
            self.track.bit_rate = round(8 * self._size / self._seconds / len(self.track.writers))

    @property
    def muted_seconds(self) -> float:
        """Of the packets that were decoded, but dropped on the container's word."""
        return self._muted * self._frame_seconds if self.track.codec in _PROMPT else 0.0

    def report_hidden(self, seconds: float) -> None:
        """An encoder's delay and the padding of its last frame are meant to be hidden."""
        if seconds > PADDING + _DELAY_FRAMES * self._frame_seconds * self.track.lossy:
            message = (
                f"{self.subject} holds {seconds:.1f} s of audio that it tells players to leave "
                "out, as a trimmed file can. That audio was not examined."
            )
            self._job.note("hidden_audio", message, incomplete=True)

    def report(self, *, container_damaged: bool) -> None:
        """Gaps are pauses, unless the container was found damaged."""
        subject, begins = self.subject, self._job.begins
        lost, gaps = (
            [(begins + start, begins + end) for start, end in spans]
            for spans in (self.timeline.lost, self.timeline.gaps)
        )
        if container_damaged:
            lost, gaps = sorted(lost + gaps), []
        if lost:
            self._job.note("damaged", self._describe_loss(subject, lost), incomplete=True)
        if gaps:
            message = f"{subject} holds no audio for {_spans(gaps)}. Later times are kept."
            self._job.note("gaps", message)
        if resets := self.timeline.resets:
            message = (
                f"{subject} has timestamps that jump back or far ahead, first at "
                f"{begins + resets[0]:.2f} s. Its audio was read straight on, so a player may show "
                "other times from there."
            )
            self._job.note("clock_jumps", message)

    def _is_frame(self, frames: framing.Framing, packet: Packet) -> bool:
        """If so, leave room before it for the frames that were destroyed."""
        if self.track.codec == "aac" and packet.pos is not None:  # Its demuxer swallows debris.
            if self._next_byte is not None and packet.pos > self._next_byte:
                frames.reject(
                    self._job.bytes_at(self._next_byte, 138), packet.pos - self._next_byte
                )
            self._next_byte = packet.pos + packet.size
        if not frames.accepts(bytes(packet)):
            return False
        if (missing := frames.take_missing()) and self._frame_seconds:
            self.timeline.skip(missing * self._frame_seconds)
            self._estimated = True
        return True

    def _describe_loss(self, subject: str, lost: list[Span]) -> str:
        if self._unsupported:
            return (
                f"{subject} is damaged or uses an unsupported coding mode: {_spans(lost)} could not"
                " be examined. An export as WAV by the software that made it may hold all of it."
            )
        message = f"{subject} is damaged: {_spans(lost)} could not be examined."
        # AMR has no sync word, so some debris passes for frames.
        if self._estimated and self.framing and (self._splitter or not self.framing.constant):
            return f"{message} The format has no clock, so later times rest on an estimate of that."
        return f"{message} Later times are kept."

    def _decode(self, packet: "Packet | None") -> None:
        try:
            frames = self._context.decode(packet)
        except av.FFmpegError as error:
            if packet is not None:
                self._unsupported |= isinstance(error, av.error.PatchWelcomeError)
                self._lose(packet)
            return
        self._muted += not frames and packet is not None
        for frame in frames:
            if frame.samples and frame.sample_rate:
                self._add(frame, self._stamp(frame.pts))
        if frames and packet is not None:
            given = sum(frame.samples / (frame.sample_rate or 1) for frame in frames)
            self.unfilled = max((packet.duration or 0) * self._tick - given, 0.0)

    def _add(self, frame: av.AudioFrame, stamp: float | None) -> None:
        self._frame_seconds = frame.samples / frame.sample_rate
        self._seconds += self._frame_seconds
        self.timeline.add(frame, stamp)

    def _lose(self, packet: Packet) -> None:
        self._size -= packet.size
        seconds = (packet.duration or 0) * self._tick
        if (stamp := self._stamp(packet.pts)) is None:
            self.timeline.skip(self._frame_seconds or seconds)
        else:
            self.timeline.lose(stamp, seconds)

    def _stamp(self, pts: int | None) -> float | None:
        """FFmpeg makes up timestamps for streams that have none, and counts debris as frames."""
        return None if pts is None or self.framing else pts * self._tick


def _spans(spans: list[Span]) -> str:
    total = sum(end - start for start, end in spans)
    places = ", ".join(f"{start:.2f} s" for start, _ in spans[:_SPANS_NAMED])
    more = f" and {len(spans) - _SPANS_NAMED} more places" if len(spans) > _SPANS_NAMED else ""
    return f"{f'{total:.2f} s' if total >= 0.005 else 'a packet'} (at {places}{more})"
