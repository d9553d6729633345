"""The hashes that audio would have at other pitches."""

from dataclasses import replace

import numpy as np

from cmfindex.fingerprint.hashing import HASH, STORED, Hashes, hash_vectors, scale_hz, vectors_of

SCALED_HASH = np.dtype([*HASH.descr, ("step", "<i4")])

STEP = 0.008
"""The logarithm of the ratio between two pitches that are tried."""
STEPS = 15
"""On either side of the audio's own pitch."""

STURDY = replace(STORED, peaks=7)
"""The stored hashes, less those of the weakest peaks."""

LOOSE = replace(STORED, peaks=12, fan_out=4, border=0.2)
"""Seeks the few stored hashes that survive reverberation."""

_CLOSE_MS = 30


def close_in_time(hashes: Hashes) -> Hashes:
    """Those whose two peaks are nearly simultaneous. Half as many again survive a change."""
    apart_ms = np.abs(vectors_of(hashes)[2] - 8.5) * STORED.cell_ms
    close: Hashes = hashes[apart_ms < _CLOSE_MS]
    return close


def at_own_pitch(hashes: Hashes) -> Hashes:
    scaled = np.zeros(len(hashes), SCALED_HASH)
    for name in HASH.names or ():
        scaled[name] = hashes[name]
    return scaled


def at_other_pitches(hashes: Hashes) -> Hashes:
    """Each hash of the stored kind with both frequencies times `pitch_factor` of every step."""
    steps = np.repeat(np.r_[-STEPS:0, 1 : STEPS + 1], len(hashes))
    vectors = np.tile(vectors_of(hashes), 2 * STEPS)
    vectors[:2] = scale_hz(vectors[:2], np.exp(STEP * steps), STORED)
    scaled = at_own_pitch(hash_vectors(vectors, np.tile(hashes["time"], 2 * STEPS), STORED))
    scaled["step"] = steps
    return scaled


def pitch_factor(step: float) -> float:
    return float(np.exp(STEP * step))
