"""The hashes that audio would have at other pitches."""

from dataclasses import replace

import numpy as np

from cmfindex.fingerprint.hashing import STORED, Hashes, pack, scale_hz, vectors_of

SCALED_HASH = np.dtype([("shape", "<u8"), ("hash", "<i4"), ("time", "<i4"), ("step", "<i2")])

STEP = 0.008
"""The logarithm of the ratio between two pitches that are tried."""
STEPS = 15
"""On either side of the audio's own pitch."""

STURDY = replace(STORED, peaks=7)
"""The stored hashes, less those of the weakest peaks."""

LOOSE = replace(STORED, peaks=12, fan_out=4, border=0.2)
"""Seeks the few stored hashes that survive reverberation."""


def at_other_pitches(hashes: Hashes) -> Hashes:
    """Each hash of the stored kind with both frequencies times `pitch_factor` of every step.

    A peak's shape hardly changes with its pitch, so it stays.
    """
    steps, vectors = np.r_[-STEPS:0, 1 : STEPS + 1][:, None], vectors_of(hashes)
    places, which = np.unique(vectors[:2], return_inverse=True)
    moved = scale_hz(places, np.exp(STEP * steps), STORED).astype(np.int64)
    low, high = (moved.take(each, axis=1) for each in which.reshape(2, -1))
    scaled = np.empty(low.shape, SCALED_HASH)
    scaled["hash"] = pack(STORED.tag, low, high, *vectors[2:].astype(np.int64))
    scaled["shape"], scaled["time"], scaled["step"] = hashes["shape"], hashes["time"], steps
    return scaled.ravel()


def pitch_factor(step: float) -> float:
    return float(np.exp(STEP * step))
