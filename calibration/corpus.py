"""Speech with known copies, degraded in the ways that evidence is."""

import io
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy import signal

from cmfindex.audio.decoding import decode
from cmfindex.samples import RATE, Samples
from cmfindex.verify.pitch import pitch_track
from cmfindex.verify.screening import Coding

SOURCE_RATE = 16000

CODECS = {
    "mp3-32k": "-c:a libmp3lame -b:a 32k -f mp3",
    "aac-24k": "-c:a aac -aac_coder fast -b:a 24k -f ipod",
    "opus-16k": "-c:a libopus -b:a 16k -application voip -f ogg",
    "opus-10k": "-c:a libopus -b:a 10k -application voip -f ogg",
    "opus-6k": "-c:a libopus -b:a 6k -f ogg",
    "amr-12k": "-ar 8000 -c:a libopencore_amrnb -b:a 12.2k -f amr",
    "opus-8k": "-c:a libopus -b:a 8k -application voip -f ogg",
    "amr-5k": "-ar 8000 -c:a libopencore_amrnb -b:a 4.75k -f amr",
    "amr-7k": "-ar 8000 -c:a libopencore_amrnb -b:a 7.4k -f amr",
    "telephone": "-af highpass=300,lowpass=3400 -ar 8000 -c:a pcm_mulaw -f wav",
}
NOISES = ("white-20", "white-10", "pink-12", "babble-10", "babble-20", "babble-7")
CONDITIONS = (
    *("clean", "mp3-32k", "aac-24k", "opus-16k", "opus-10k", "opus-6k", "amr-12k", "telephone"),
    *NOISES,
    *("opus-8k+wav", "amr-5k+wav", "gsm", "amr-7k+mp3-32k", "white-20+opus-10k+aac-24k"),
    *("room", "room+opus-16k", "white-10+gate", "clip"),
)
"""Steps joined by "+" follow one another. "wav" hides what came before it from the header."""

SUFFIXES = (".flac", ".wav", ".ogg", ".oga")


@dataclass(frozen=True)
class Planted:
    """A copy, in samples of the analysis copy, with `start` the later of its two places."""

    start: int
    length: int
    lag: int
    pause: bool


@dataclass(frozen=True)
class Voice:
    """A folder of speech, as it is to be heard."""

    voice: Path
    condition: str
    level: bool = False
    speed: int = 100
    """In percent. Played slower or faster, a voice is another one."""

    @property
    def name(self) -> str:
        speed = f"-{self.speed}" * (self.speed != 100)
        return f"{self.voice.name}{'-level' * self.level}{speed}.{self.condition}"

    def speech(self, seconds: int) -> tuple[Samples, Generator]:
        """So much of it before the condition, and the generator that the name seeds."""
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        whole, length = voice(self.voice, self.speed), seconds * SOURCE_RATE
        part = whole[rng.integers(max(len(whole) - length, 1)) :][:length]
        return (levelled(part) if self.level else part), rng


def coding(condition: str) -> Coding:
    """What the header of the last file says."""
    last = condition.split("+")[-1]
    if last == "opus-6k":
        return Coding.COARSE
    return Coding.SPEECH if last.startswith(("opus", "amr", "gsm")) else Coding.WAVEFORM


def audio_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in SUFFIXES)


def folders(root: Path) -> list[Path]:
    return sorted({path.parent for path in root.rglob("*") if path.suffix in SUFFIXES})


def read(path: Path, speed: int = 100) -> Samples:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(samples[:, 0], rate * speed / 100, SOURCE_RATE)


def voice(folder: Path, speed: int = 100) -> Samples:
    """All the speech in a folder, joined and played at `speed` percent."""
    return np.concatenate([read(path, speed) for path in audio_files(folder)])


def levelled(samples: Samples) -> Samples:
    """The same speech, high and nearly on one note: the voice most like a copy of itself.

    It is played at a varying speed, which keeps its own jitter and breath.
    """
    track = pitch_track(samples, SOURCE_RATE, period_ms=10)
    voiced = np.flatnonzero(track)
    octaves = np.interp(np.arange(len(track)), voiced, np.log2(track[voiced]))
    wander = np.clip(octaves - np.median(octaves[voiced]), -0.6, 0.6)
    speed = 1.15 * 2 ** (-0.8 * np.convolve(wander, np.hanning(7) / 3, "same"))
    played = np.concatenate([[0], np.cumsum(SOURCE_RATE / 100 / speed)])
    fine = soxr.resample(samples, SOURCE_RATE, 4 * SOURCE_RATE)
    places = np.interp(np.arange(played[-1]), played, np.arange(len(played)) * SOURCE_RATE / 25)
    return np.interp(places, np.arange(len(fine)), fine).astype(np.float32)


def plant(samples: Samples, rng: Generator, *, pauses: bool) -> tuple[Samples, list[Planted]]:
    """Copy a stretch from one slot of 1.5 s to another, for half of the slots."""
    edited, slot = samples.copy(), 3 * SOURCE_RATE // 2
    slots = rng.permutation(len(samples) // slot) * slot
    mean, planted = np.mean(samples**2), []
    for source, target in slots[: len(slots) // 4 * 2].reshape(-1, 2):
        length = int(SOURCE_RATE * rng.choice([0.15, 0.2, 0.2, 0.2, 0.3, 0.3, 0.4, 0.5, 1.0]))
        starts = source + rng.integers(2000, slot - length - 2000, 30)
        levels = np.array([np.mean(samples[at : at + length] ** 2) for at in starts]) / mean
        quiet = (levels < 0.01) & (levels > 1e-7)
        pause = pauses and quiet.any() and rng.random() < 0.4
        fitting = starts[quiet if pause else levels > 0.2]
        if len(fitting):
            at = target + rng.integers(2000, slot - length - 2000)
            _paste(edited, at, _retouched(samples[fitting[0] : fitting[0] + length], rng), rng)
            early, late = sorted(place * RATE // SOURCE_RATE for place in (fitting[0], at))
            planted.append(Planted(late, length * RATE // SOURCE_RATE, early - late, pause))
    return edited, planted


def degrade(
    samples: Samples,
    condition: str,
    crowd: list[Samples],
    rng: Generator,
    room_seed: int | None = None,
) -> Samples:
    """The analysis copy of `samples` under a condition.

    `crowd` are voices for babble. Two calls with one `room_seed` are in one room.
    """
    for step in condition.split("+"):
        chance = np.random.default_rng(room_seed) if step == "room" and room_seed else rng
        samples = _treated(samples.astype(np.float32), step, crowd, chance)
    return soxr.resample(samples.astype(np.float32), SOURCE_RATE, RATE)


def room(rng: Generator) -> Samples:
    """An impulse response: the direct sound, and a tail from 10 dB weaker to 6 dB stronger."""
    length = int(rng.uniform(0.15, 0.7) * SOURCE_RATE)
    response = rng.standard_normal(length) * 10 ** (-3 * np.arange(length) / length)
    response[: rng.integers(16, 100)] = 0
    response *= 10 ** (rng.uniform(-10, 6) / 20) / np.linalg.norm(response)
    response[0] = 1
    return response


def _treated(samples: Samples, step: str, crowd: list[Samples], rng: Generator) -> Samples:
    if step in CODECS:
        return _coded(samples, CODECS[step])
    if step in NOISES:
        kind, decibels = step.split("-")
        noise = _noise(kind, len(samples), crowd, rng)
        return samples + noise * (samples.std() / noise.std() * 10 ** (-int(decibels) / 20))
    if step == "room":
        return signal.oaconvolve(samples, room(rng))[: len(samples)]
    if step == "clip":
        return np.clip(samples, -samples.std(), samples.std())
    return {"gsm": _gsm, "gate": _gated, "clean": np.asarray, "wav": np.asarray}[step](samples)


def _gsm(samples: Samples) -> Samples:
    file, narrow = io.BytesIO(), soxr.resample(samples, SOURCE_RATE, RATE)
    soundfile.write(file, narrow * (0.7 / np.abs(narrow).max()), RATE, "GSM610", format="WAV")
    file.seek(0)
    return soxr.resample(soundfile.read(file, dtype="float32")[0], RATE, SOURCE_RATE)


def _gated(samples: Samples) -> Samples:
    """Through a noise suppressor that subtracts the spectrum of the quietest frames."""
    cells = signal.stft(samples, nperseg=512)[2]
    power = np.abs(cells) ** 2
    noise = 6 * np.percentile(power, 20, axis=1, keepdims=True)
    return signal.istft(cells * np.maximum(1 - noise / (power + 1e-20), 0.1))[1][: len(samples)]


def _retouched(piece: Samples, rng: Generator) -> Samples:
    """At another gain, and now and then through an equaliser."""
    piece = piece * 10 ** (rng.uniform(-4, 4) / 20)
    if rng.random() > 0.1:
        return piece
    size = 2 * len(piece)
    octaves = np.log2(np.fft.rfftfreq(size, 1 / SOURCE_RATE) + 50)
    nepers = sum(
        rng.uniform(-1, 1) * np.exp(-(((octaves - rng.uniform(7, 12)) / 0.9) ** 2)) for _ in "123"
    )
    cepstrum = np.fft.irfft(nepers)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.fft.irfft(np.fft.rfft(piece, size) * np.exp(np.fft.rfft(cepstrum)))[: len(piece)]


def _paste(target: Samples, at: int, piece: Samples, rng: Generator) -> None:
    fade = int(rng.integers(1, 160))
    share = np.interp(np.arange(len(piece)), [0, fade, len(piece) - fade, len(piece)], [0, 1, 1, 0])
    target[at : at + len(piece)] += share * (piece - target[at : at + len(piece)])


def _noise(kind: str, length: int, crowd: list[Samples], rng: Generator) -> Samples:
    if kind == "babble":
        talkers = (np.pad(each[::-1], (0, length))[:length] / each.std() for each in crowd)
        return sum(talkers)
    white = rng.standard_normal(-(-length // 2**20) * 2**20)
    if kind == "white":
        return white[:length]
    hz = np.fft.rfftfreq(len(white), 1 / SOURCE_RATE)
    return np.fft.irfft(np.fft.rfft(white) / np.sqrt(hz + 100))[:length]


def _coded(samples: Samples, options: str) -> Samples:
    source = f"-v error -f f32le -ar {SOURCE_RATE} -ac 1 -i -"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "coded")
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *source.split(), *options.split(), path]
        scaled = samples * (0.7 / np.abs(samples).max())
        subprocess.run(command, input=scaled.astype("<f4").tobytes(), check=True)
        with decode(path) as decoded:
            coded = decoded.channels[0].read(0, decoded.channels[0].length)
    return soxr.resample(coded, RATE, SOURCE_RATE)
