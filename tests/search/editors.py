"""What an audio editor's menu does to a piece. None of it shares code with the search."""

import av
import numpy as np
import soxr
from scipy import signal

RATE = 16000


def speed(samples, stretch):
    return soxr.resample(samples, RATE, RATE * stretch)


def spliced(samples, stretch):
    """FFmpeg's change of tempo."""
    graph = av.filter.Graph()
    source = graph.add_abuffer(sample_rate=RATE, format="flt", layout="mono")
    graph.link_nodes(source, graph.add("atempo", str(1 / stretch)), graph.add("abuffersink"))
    graph.configure()
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate, parts = RATE, []
    graph.push(frame)
    graph.push(None)
    try:
        while True:
            parts.append(graph.pull().to_ndarray()[0])
    except EOFError:
        return np.concatenate(parts)


def vocoded(samples, stretch):
    """A phase vocoder whose bins keep their phase relative to the nearest peak."""
    cells = signal.stft(samples, nperseg=512, noverlap=384)[2].T
    bins, phase, frames = np.arange(cells.shape[1]), np.angle(cells[0]), []
    for place in np.arange(0, len(cells) - 1.5, 1 / stretch):
        here, after = cells[round(place)], cells[round(place) + 1]
        peaks = np.r_[0, signal.find_peaks(np.abs(here))[0]]
        nearest = peaks[np.abs(bins[:, None] - peaks).argmin(axis=1)]
        phase = phase[nearest] + np.angle(here) - np.angle(here[nearest])
        frames.append(np.abs(here) * np.exp(1j * phase))
        phase = phase + np.angle(after * here.conj())
    made = signal.istft(np.array(frames).T, nperseg=512, noverlap=384)[1].astype(np.float32)
    return np.pad(made, (0, 1024))[: round(len(samples) * stretch)]


def retuned(samples, semitones):
    factor = 2 ** (semitones / 12)
    return speed(vocoded(samples, factor), 1 / factor)


def reverberant(samples, seed=0):
    """With a tail of 0.4 s that is as loud as the direct sound."""
    tail = np.random.default_rng(seed).standard_normal(6400) * np.logspace(0, -3, 6400)
    tail[:64] = 0
    response = np.r_[1, tail / np.linalg.norm(tail)] / np.sqrt(2)
    return signal.oaconvolve(samples, response)[: len(samples)].astype(np.float32)
