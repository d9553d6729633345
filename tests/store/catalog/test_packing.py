import hashlib

import numpy as np
import pytest

from cmfindex.store.catalog import packing
from cmfindex.store.catalog.packing import FRAME, RECORD

LENGTH = 16 * FRAME
TIME = np.arange(LENGTH) / 8000


def noise(seed, level=1.0):
    return (np.random.default_rng(seed).standard_normal(LENGTH) * level).astype(np.float32)


def unpacked(samples):
    return packing.unpack(*packing.pack(samples.astype(np.float32)))


def decibels(signal, error):
    return 10 * np.log10(np.sum(np.float64(signal) ** 2) / np.sum(np.float64(error) ** 2))


@pytest.mark.parametrize("seed", range(20))
def test_leaps_of_any_height_unpack_as_they_were_rounded(seed):
    rng = np.random.default_rng(seed)
    levels = np.repeat(10 ** rng.uniform(-5, 1, LENGTH), rng.choice([1, 16, 40]))[:LENGTH]
    samples = (noise(seed) * levels + rng.choice([0, 0.5])).clip(-1, 1).astype(np.float32) * 0.99997
    got = unpacked(samples)
    assert got.tobytes() == packing.rounded(samples).tobytes()
    assert np.abs(got - samples).max() <= 2**-7
    whole = np.rint(samples * 32767) / 32768
    np.testing.assert_array_equal(unpacked(whole), whole)


@pytest.mark.parametrize("level", [1e-20, 1e-6, 1.0, 1e6])
def test_audio_keeps_its_detail_at_any_level_beside_a_loud_frame(level):
    samples = noise(1, level)
    samples[:FRAME] = noise(2, 0.5)[:FRAME]
    assert decibels(samples[FRAME:], (unpacked(samples) - samples)[FRAME:]) > 45


@pytest.mark.parametrize("onset", range(1000, 1000 + FRAME, 37))
def test_room_tone_beside_loud_speech_keeps_sixteen_bits(onset):
    tone = noise(1, 3e-4)
    beside = np.where(np.arange(LENGTH) < onset, tone, noise(2, 0.2))
    near = slice(onset - FRAME, onset - 32)
    assert np.abs(unpacked(beside) - tone)[near].max() <= 2**-16


def test_a_loud_hum_does_not_drown_the_room():
    tone = noise(1, 1e-3)
    samples = np.float32(tone + 0.3 * np.sin(2 * np.pi * 50 * TIME))
    assert decibels(tone, unpacked(samples) - samples) > 30


def test_digital_silence_stays_silent():
    samples = noise(1, 0.3)
    samples[1001:1500] = 0
    assert not unpacked(samples)[1001:1500].any()


def test_stored_bytes_keep_their_meaning():
    data = hashlib.shake_128(b"frames").digest(4 * RECORD.itemsize)
    records = np.frombuffer(data, RECORD).copy()
    records["exponent"], records["shifts"] = [-100, -15, 0, 9], records["shifts"] & 0x77
    size = 2 * int((records["shifts"][1] >> 4).sum() + (records["shifts"][1] & 15).sum())
    samples = packing.unpack(records, [b"", data[:size], b"", b""])
    assert hashlib.sha256(samples.astype("<f4")).hexdigest()[:16] == "f0a205e7b0fd72a3"
