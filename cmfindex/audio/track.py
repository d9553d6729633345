"""One audio track on its way to the spool: cleaned, resampled and placed in time."""

from dataclasses import dataclass

import numpy as np
import soxr

from cmfindex.audio import limits
from cmfindex.audio.job import Job
from cmfindex.audio.spool import Writer
from cmfindex.samples import Samples

_LARGEST = 2.0**32  # Some programs write floats on the scale of 32-bit integers.
_STILL = 1e-9  # Under the step of 24-bit audio, over what decoders leave of silence.
_LONGEST_FILLED_GAP = 1.0
_EIGHT_BIT = ("pcm_u8", "pcm_s8", "pcm_mulaw", "pcm_alaw")


class Track:
    """Takes blocks (frames, channels) in order of time. Rate and layout may change between them."""

    def __init__(self, job: Job, number: int, codec: str, *, lossless: bool) -> None:
        self.number, self.codec = number, codec
        self.lossy = not lossless or codec in _EIGHT_BIT
        self.sample_rate = 0
        """That of the first block."""
        self.bit_rate = 0
        self.seconds = 0.0
        """Where the last block ends."""
        self.writers: list[Writer] = []
        self.sounding: set[int] = set()
        """The channels that hold anything but one constant value."""
        self._job = job
        self._levels: dict[int, float] = {}
        self._stream: soxr.ResampleStream | None = None
        self._shape = (0, 0)
        self._position = 0

    def write(self, seconds: float, rate: int, block: Samples) -> None:
        """Place a block at a time that is not before the end of the last one."""
        limits.check_length(seconds + len(block) / rate)
        block = self._cleaned(block)
        gap = seconds - self.seconds
        if (rate, block.shape[1]) != self._shape or gap > _LONGEST_FILLED_GAP:
            self._restart(seconds, rate, block.shape[1])
        elif (missing := round(gap * rate)) > 0:
            self._resample(np.zeros((missing, block.shape[1]), np.float32))
        self._listen(block)
        self._resample(block)
        self.seconds = seconds + len(block) / rate
        self._job.beat()

    def end_at(self, seconds: float) -> None:
        """Silence follows the last block up to this time."""
        self._restart(seconds, *self._shape)
        self.seconds = seconds

    def close(self) -> None:
        self._drain()
        for writer in self.writers:
            writer.flush()

    def _cleaned(self, block: Samples) -> Samples:
        if block.min() >= -_LARGEST and block.max() <= _LARGEST:
            return block
        message = "Some samples are not numbers or are infinite. They were read as silence."
        self._job.note("invalid_samples", message)
        return np.where(np.abs(block) <= _LARGEST, block, np.float32(0))

    def _listen(self, block: Samples) -> None:
        for number in set(range(block.shape[1])) - self.sounding:
            level = self._levels.setdefault(number, float(block[0, number]))
            if np.abs(block[:, number] - level).max() > _STILL:
                self.sounding.add(number)

    def _restart(self, seconds: float, rate: int, channels: int) -> None:
        limits.check_rate(rate)
        limits.check_channels(channels)
        self._drain()
        if self.writers and (rate, channels) != self._shape:
            self._job.note_format_changes()
        self._widen(channels)
        target = self._job.request.rate
        self.sample_rate = self.sample_rate or rate
        self._shape, self._position = (rate, channels), round(seconds * target)
        if rate != target:  # Linear in phase, and its delay is taken out.
            self._stream = soxr.ResampleStream(rate, target, channels, quality="HQ")

    def _widen(self, channels: int) -> None:
        """As in a player, the mono stretches of a track are heard on all its channels."""
        was_mono = len(self.writers) == 1
        first = int(self._job.request.start * self._job.request.rate)
        while len(self.writers) < channels:
            fresh = self.writers[0].fork() if was_mono else Writer(self._job.heap, first)
            self.writers.append(fresh)

    def _resample(self, block: Samples, *, last: bool = False) -> None:
        if self._stream is not None:
            block = self._stream.resample_chunk(np.ascontiguousarray(block), last=last)
        columns = [block[:, 0]] * len(self.writers) if block.shape[1] == 1 else list(block.T)
        for writer, samples in zip(self.writers, columns, strict=False):
            writer.put(self._position, samples)
        self._position += len(block)

    def _drain(self) -> None:
        if self._stream is not None:
            self._resample(np.zeros((0, self._shape[1]), np.float32), last=True)
            self._stream = None


@dataclass(frozen=True)
class Media:
    """What a reader made of a file."""

    container: str
    tracks: list[Track]
    duration: float
    end: int | None
    """The byte up to which the reader used the file. None if it stopped at the end of a span."""
    tags: dict[str, str]
