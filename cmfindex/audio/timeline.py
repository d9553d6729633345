"""Where each decoded frame of a track belongs in time.

Counting samples is exact but blind to what is missing. Timestamps see that, but are rounded,
jitter, and are sometimes plain wrong. So frames follow one another unless the timestamps of several
in a row agree that time has passed. Audio is never dropped or overwritten to please a timestamp.
"""

from collections import deque
from typing import NamedTuple

import av
import numpy as np

from cmfindex.audio import releases
from cmfindex.audio.track import Track

LONGEST_GAP = 3600.0
"""Seconds. A longer jump is taken for a clock that was set."""

_WITNESSES = 12
_LONGEST_OVERLAP = 0.5
_SAMPLES_AT_ONCE = 1 << 15

Span = tuple[float, float]


class _Held(NamedTuple):
    frame: av.AudioFrame
    stamp: float | None
    seconds: float
    after_loss: bool


class Timeline:
    def __init__(self, track: Track, origin: float | None, tick: float) -> None:
        """`origin` is the timestamp of time 0, or None for the first one; `tick` is their unit."""
        self.position = 0.0
        self.lost: list[Span] = []
        """Where packets could not be decoded."""
        self.gaps: list[Span] = []
        """Where there were no packets."""
        self.resets: list[float] = []
        self._track, self._origin, self._tick = track, origin, tick
        self._held: deque[_Held] = deque()
        self._lost_until: float | None = None
        self._fifo, self._fifo_start = av.AudioFifo(), 0.0

    def add(self, frame: av.AudioFrame, stamp: float | None) -> None:
        """`stamp` is the frame's timestamp in seconds, if it has one."""
        seconds = frame.samples / frame.sample_rate
        if self._origin is None and stamp is not None:
            self._origin = stamp - self.position
        after_loss, self._lost_until = self._lost_until is not None, None
        if not self._held and not after_loss and self._on_time(stamp, seconds):
            self._emit(frame, seconds)
            return
        self._held.append(_Held(frame, stamp, seconds, after_loss))
        self._release(_WITNESSES)

    def lose(self, stamp: float, seconds: float) -> None:
        """A packet is undecodable. The timestamps after it will tell how much is missing."""
        if self._origin is None:
            self._origin = stamp - self.position
        self._lost_until = stamp + seconds

    def skip(self, seconds: float) -> None:
        """So much is missing here, in a stream without timestamps."""
        self._leave(seconds, self.lost)

    def close(self) -> None:
        self._release(0)
        if self._lost_until is not None:
            missing = self._lost_until - (self._origin or 0) - self.position
            self._leave(missing if 0 < missing <= LONGEST_GAP else 0, self.lost)
        self._flush()

    def _on_time(self, stamp: float | None, seconds: float) -> bool:
        if stamp is None or self._origin is None:
            return True
        late = stamp - self._origin - self.position
        return -_LONGEST_OVERLAP < late < 0.005 or 0 < late < min(0.75 * seconds, 0.05)

    def _release(self, witnesses: int) -> None:
        while self._held:
            first = self._held[0]
            if not self._on_time(first.stamp, first.seconds):
                if len(self._held) < witnesses:
                    return
                self._judge(first)
            elif first.after_loss:
                self._leave(0, self.lost)
            self._held.popleft()
            self._emit(first.frame, first.seconds)

    def _judge(self, first: _Held) -> None:
        """Act on as much of a jump as all the held frames bear out."""
        assert self._origin is not None
        due, lateness = self._origin + self.position, []
        for each in self._held:
            if each.stamp is not None:
                lateness.append(each.stamp - due)
            due += each.seconds
        least, most = min(lateness), max(lateness)
        if least > LONGEST_GAP or most <= -_LONGEST_OVERLAP:
            self._origin += lateness[0]
            self.resets.append(self.position)
        elif least > 0 and not self._on_time(self._origin + self.position + least, first.seconds):
            whole = round(least / first.seconds) * first.seconds
            gap = whole if abs(whole - least) <= 2 * self._tick else least
            self._leave(gap, self.lost if first.after_loss else self.gaps)

    def _leave(self, seconds: float, spans: list[Span]) -> None:
        self._flush()
        start = spans.pop()[0] if spans and spans[-1][1] == self.position else self.position
        self._fifo_start = self.position = self.position + seconds
        spans.append((start, self.position))

    def _emit(self, frame: av.AudioFrame, seconds: float) -> None:
        frame.pts = None
        try:
            self._fifo.write(frame)
        except ValueError:  # The rate, layout or sample format has changed.
            self._flush()
            self._fifo = av.AudioFifo()
            self._fifo.write(frame)
        self.position += seconds
        if self._fifo.samples >= _SAMPLES_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        """Frames are gathered by FFmpeg, since an array for each would cost more than decoding."""
        if (frame := self._fifo.read()) is None:
            return
        frame = releases.safe_to_read(frame)
        raw = frame.to_ndarray()
        raw = raw.T if frame.format.is_planar else raw.reshape(frame.samples, -1)
        block = raw.astype(np.float32, order="C")
        if raw.dtype.kind == "u":
            block -= 128
        if raw.dtype.kind != "f":
            block /= 2 ** (8 * raw.itemsize - 1)
        self._track.write(self._fifo_start, frame.sample_rate, block)
        self._fifo_start = self.position
