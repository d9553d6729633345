"""What a forger does to a piece of speech: editors' commands, rooms and loudspeakers."""

import subprocess

import imageio_ffmpeg
import numpy as np
import soxr
from numpy.random import Generator
from scipy import signal

from calibration.corpus import SOURCE_RATE
from cmfindex.samples import Samples

EDITS = ("splice", "vocoder", "pitch", "speed", "vocoder", "both", "spliced pitch", "pitch")
ROOMS = ("room", "replay")


def changed(samples: Samples, change: str, rng: Generator) -> tuple[Samples, float]:
    """The samples after a change, and the factor of their pitch."""
    if change in ROOMS:
        wet = (_replayed if change == "replay" else _reverberant)(samples, rng)
        return (wet * (samples.std() / wet.std())).astype(np.float32), 1.0
    tempo = 1 + rng.choice([-1, 1]) * rng.uniform(0.02, 0.16)
    pitch = 2 ** (rng.choice([-1, 1]) * rng.uniform(0.1, 2) / 12)
    if change == "speed":
        return soxr.resample(samples, SOURCE_RATE * pitch, SOURCE_RATE), pitch
    style = rng.choice(["", "", "", ":transients=smooth", ":phase=independent", ":window=short"])
    graph, pitch = {
        "splice": (f"atempo={tempo}", 1.0),
        "vocoder": (f"rubberband=tempo={tempo}{style}", 1.0),
        "pitch": (f"rubberband=pitch={pitch}{style}", pitch),
        "both": (f"rubberband=pitch={pitch}:tempo={tempo**0.5}{style}", pitch),
        "spliced pitch": (f"asetrate={round(SOURCE_RATE * pitch)},atempo={1 / pitch}", pitch),
    }[change]
    raw = f"-f f32le -ar {SOURCE_RATE} -ac 1"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *f"-v error {raw} -i - -af {graph} {raw} -".split()]
    done = subprocess.run(command, input=samples.tobytes(), stdout=subprocess.PIPE, check=True)
    return np.frombuffer(done.stdout, np.float32), pitch


def _reverberant(samples: Samples, rng: Generator) -> Samples:
    """With single reflections and a tail of 0.15 to 1.2 s, whose treble dies sooner.

    Together they are from 8 dB weaker than the direct sound to 8 dB stronger.
    """
    length = int(rng.uniform(0.15, 1.2) * SOURCE_RATE)
    noise, decay = rng.standard_normal(length), 10 ** (-3 * np.arange(length) / length)
    bass = signal.sosfilt(_filter(1, rng.uniform(500, 3000), "lowpass"), noise)
    response = bass * decay + (noise - bass) * decay ** rng.uniform(1, 2.5)
    response[: rng.integers(16, 400)] = 0
    response /= np.linalg.norm(response)
    walls = rng.integers(20, 640, rng.integers(10))
    response[walls] += rng.uniform(-0.3, 0.5, len(walls))
    response *= 10 ** (rng.uniform(-8, 8) / 20) / np.linalg.norm(response)
    response[0] = 1
    return signal.oaconvolve(samples, response)[: len(samples)]


def _replayed(samples: Samples, rng: Generator) -> Samples:
    """A loudspeaker that distorts and rings, a room with noise in it, and another clock."""
    played = np.tanh(samples / samples.std() / rng.uniform(2.5, 10)) * rng.choice([-1, 1])
    for _ in range(rng.integers(4)):
        ringing = signal.iirpeak(rng.uniform(400, 4000), rng.uniform(1, 6), SOURCE_RATE)
        played = played + rng.uniform(-0.7, 2) * signal.lfilter(*ringing, played)
    played = signal.sosfilt(_filter(rng.integers(2, 5), rng.uniform(80, 600), "highpass"), played)
    played = signal.sosfilt(_filter(2, rng.uniform(3000, 7500), "lowpass"), played)
    clock = 1 + rng.uniform(-150e-6, 150e-6)
    wet = _reverberant(soxr.resample(played, SOURCE_RATE * clock, SOURCE_RATE), rng)
    return wet + rng.standard_normal(len(wet)) * wet.std() * 10 ** (-rng.uniform(18, 40) / 20)


def _filter(order: int, hz: float, kind: str) -> np.ndarray:
    return signal.butter(order, hz, kind, fs=SOURCE_RATE, output="sos")
