"""Cutting and pasting as an audio editor does it. Times are in seconds."""

import numpy as np

from cmfindex.samples import Samples

FADE_SECONDS = 0.002


def cut(samples: Samples, start: float, end: float, *, rate: int = 16000) -> Samples:
    """A copy of the audio from `start` to `end`."""
    first, last = round(start * rate), round(end * rate)
    if not 0 <= first <= last <= len(samples):
        raise ValueError(f"{start} s to {end} s is not inside {len(samples) / rate} s of audio")
    return samples[first:last].copy()


def paste(
    target: Samples,
    at: float,
    piece: Samples,
    *,
    rate: int = 16000,
    insert: bool = False,
    fade: float = FADE_SECONDS,
) -> Samples:
    """A new array in which `piece` overwrites `target` from `at` on, or pushes it back.

    The first and last `fade` seconds of the piece are cross-faded with the target, against clicks.
    """
    first = round(at * rate)
    resume = first if insert else first + len(piece)
    if first < 0 or resume > len(target):
        raise ValueError(f"the piece does not fit at {at} s of {len(target) / rate} s of audio")
    edited = np.concatenate((target[:first], piece, target[resume:]), dtype=np.float32)
    pasted = edited[first : first + len(piece)]
    length = min(round(fade * rate), len(piece) // 2)
    _blend(pasted, target[first:][:length])
    _blend(pasted[::-1], target[:resume][::-1][:length])
    return edited


def _blend(pasted: Samples, replaced: Samples) -> None:
    """Fade from `replaced` into the start of `pasted`, in place."""
    share = np.linspace(1, 0, len(replaced) + 2, dtype=np.float32)[1:-1]
    pasted[: len(replaced)] += share * (replaced - pasted[: len(replaced)])
