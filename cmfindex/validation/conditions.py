"""What happens to a recording after the edit: noise, a codec, a filter or another sample rate."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from cmfindex.errors import InputError
from cmfindex.samples import Samples

RATE = 16000
"""Samples a second of the scratch files: all that either method listens to."""

_AMOUNTS = {
    "noise": ("", range(61)),
    "mp3": ("k", (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)),
    "opus": ("k", range(6, 129)),
    "aac": ("k", range(12, 65)),
    "lowpass": ("", range(500, 7501)),
    "resample": ("", range(4000, 48001)),
}
_SUFFIXES = {"mp3": ".mp3", "opus": ".opus", "aac": ".m4a"}
_FILTER_TAPS = 161


@dataclass(frozen=True)
class Condition:
    kind: str
    amount: int = 0
    """Decibels of signal over noise, kilobits a second, or hertz."""

    @classmethod
    def parse(cls, name: str) -> Self:
        if name == "clean":
            return cls(name)
        parts = re.fullmatch(r"(\w+)-(0|[1-9][0-9]{0,5})(k?)", name)
        if not parts or parts[1] not in _AMOUNTS or parts[3] != _AMOUNTS[parts[1]][0]:
            raise InputError(
                f"{name!r} is not a condition; write it like clean, noise-20, mp3-32k, opus-16k, "
                "aac-32k, lowpass-3400 or resample-8000"
            )
        allowed = _AMOUNTS[parts[1]][1]
        if int(parts[2]) not in allowed:
            choices = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else allowed
            raise InputError(f"the number in the condition {name} is outside {choices}")
        return cls(parts[1], int(parts[2]))

    @property
    def suffix(self) -> str:
        return _SUFFIXES.get(self.kind, ".wav")

    def write(self, path: Path, samples: Samples, rng: np.random.Generator) -> None:
        """Save `samples`, degraded but not moved in time. `path` must end in `suffix`."""
        import soxr

        from cmfindex.synthetic.encoding import write_audio

        rate = RATE
        if self.kind == "noise":
            level = samples.std() * np.float32(10 ** (-self.amount / 20))
            samples = samples + level * rng.standard_normal(len(samples), np.float32)
        elif self.kind == "lowpass":
            samples = _low_pass(samples, self.amount)
        elif self.kind == "resample":
            samples, rate = soxr.resample(samples, RATE, self.amount), self.amount
        bit_rate = 1000 * self.amount if self.kind in _SUFFIXES else None
        write_audio(path, samples, rate=rate, bit_rate=bit_rate)


def _low_pass(samples: Samples, hz: int) -> Samples:
    """A windowed sinc, which is 6 dB down at `hz` and 50 dB down 200 Hz above it."""
    taps = np.sinc(2 * hz / RATE * (np.arange(_FILTER_TAPS) - _FILTER_TAPS // 2))
    taps *= np.hamming(_FILTER_TAPS)
    return np.convolve(samples, (taps / taps.sum()).astype(np.float32), "same")
