"""What happens to a recording after the edit: noise, a codec, a filter or another sample rate."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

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
_TELEPHONE_RATE = 8000
_G723_DELAY = 60
"""Samples by which G.723.1 comes late. Its files have no header to say so."""
_G723_BIT_RATE = 6300
_MOST_STEPS = 4
_FILTER_TAPS = 161


@dataclass(frozen=True)
class Condition:
    kind: str
    amount: int = 0
    """Decibels of signal over noise, kilobits a second, or hertz."""
    earlier: "Condition | None" = None
    """What the audio has been through before, of which the file's header will not tell."""

    @classmethod
    def parse(cls, name: str) -> "Condition":
        """One step, or several with `+` between them."""
        if name.count("+") >= _MOST_STEPS:
            raise InputError(f"the condition {name} has more than {_MOST_STEPS} steps")
        before, plus, last = name.rpartition("+")
        return cls(*cls._step(last), cls.parse(before) if plus else None)

    @staticmethod
    def _step(name: str) -> tuple[str, int]:
        if name in ("clean", "gsm", "g723"):
            return name, 0
        parts = re.fullmatch(r"(\w+)-(0|[1-9][0-9]{0,5})(k?)", name)
        if not parts or parts[1] not in _AMOUNTS or parts[3] != _AMOUNTS[parts[1]][0]:
            raise InputError(
                f"{name!r} is not a condition; write it like clean, noise-20, mp3-32k, opus-16k, "
                "aac-32k, gsm, g723, lowpass-3400, resample-8000 or opus-8k+clean"
            )
        allowed = _AMOUNTS[parts[1]][1]
        if int(parts[2]) not in allowed:
            choices = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else allowed
            raise InputError(f"the number in the condition {name} is outside {choices}")
        return parts[1], int(parts[2])

    @property
    def suffix(self) -> str:
        return _SUFFIXES.get(self.kind, ".wav")

    def write(self, path: Path, samples: Samples, rng: np.random.Generator) -> None:
        """Save `samples`, degraded but not moved in time. `path` must end in `suffix`."""
        import soxr

        from cmfindex.synthetic.encoding import write_audio

        if self.earlier:
            samples = self.earlier._heard(path, samples, rng)
        if self.kind in ("gsm", "g723"):
            self._write_call(path, soxr.resample(samples, RATE, _TELEPHONE_RATE))
            return
        rate = RATE
        if self.kind == "noise":
            samples = with_noise(samples, self.amount, rng)
        elif self.kind == "lowpass":
            samples = _low_pass(samples, self.amount)
        elif self.kind == "resample":
            samples, rate = soxr.resample(samples, RATE, self.amount), self.amount
        bit_rate = 1000 * self.amount if self.kind in _SUFFIXES else None
        write_audio(path, samples, rate=rate, bit_rate=bit_rate)

    def _write_call(self, path: Path, samples: Samples) -> None:
        import soundfile

        from cmfindex.synthetic.encoding import write_audio

        if self.kind == "g723":
            early = samples[_G723_DELAY:]
            write_audio(path, early, rate=_TELEPHONE_RATE, bit_rate=_G723_BIT_RATE, codec="g723_1")
        else:
            # In memory, since libsndfile would hide why a write to the disk failed.
            coded, peak = io.BytesIO(), max(float(np.abs(samples).max()), 1.0)
            soundfile.write(coded, samples / peak, _TELEPHONE_RATE, "GSM610", format="WAV")
            path.write_bytes(coded.getvalue())

    def _heard(self, beside: Path, samples: Samples, rng: np.random.Generator) -> Samples:
        """The samples after they were saved in this condition and opened again."""
        from cmfindex.audio.decoding import decode

        path = beside.with_name(f"{beside.stem}-earlier{self.suffix}")
        self.write(path, samples, rng)
        with decode(path, rate=RATE) as decoded:
            heard = [channel.read(0, len(samples)) for channel in decoded.channels]
        path.unlink()
        return heard[0] if heard else np.zeros_like(samples)


def with_noise(samples: Samples, decibels: float, rng: np.random.Generator) -> Samples:
    """Under white noise that is so much weaker."""
    level = samples.std() * np.float32(10 ** (-decibels / 20))
    noisy: Samples = samples + level * rng.standard_normal(len(samples), np.float32)
    return noisy


def _low_pass(samples: Samples, hz: int) -> Samples:
    """A windowed sinc, which is 6 dB down at `hz` and 50 dB down 200 Hz above it."""
    taps = np.sinc(2 * hz / RATE * (np.arange(_FILTER_TAPS) - _FILTER_TAPS // 2))
    taps *= np.hamming(_FILTER_TAPS)
    return np.convolve(samples, (taps / taps.sum()).astype(np.float32), "same")
