import numpy as np
import pytest

from cmfindex.fingerprint.hashing import (
    DENSE,
    DENSE_COARSE,
    STORED,
    WIDE,
    hash_peaks,
    pack,
    read_hashes,
)
from cmfindex.fingerprint.peaks import PEAK, find_peaks, shared_peaks
from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import speech

VOICE = speech(8, seed=1, rate=RATE)


def hashes(samples, scheme=STORED):
    return read_hashes(array_reader(samples), 0, len(samples), scheme)


def share_found(ours, theirs, shift_ms=0):
    same = ours["hash"][:, None] == theirs["hash"]
    same &= np.abs(ours["time"][:, None] + shift_ms - theirs["time"]) <= 4
    return same.any(axis=1).mean()


@pytest.mark.parametrize("seed", range(5))
def test_a_peak_is_placed_well_within_a_frame_and_a_bin(seed):
    rng = np.random.default_rng(seed)
    when, hz = rng.uniform(0.4, 0.6), rng.uniform(200, 3000)
    times = np.arange(RATE) / RATE
    burst = np.exp(-(((times - when) / 0.03) ** 2)) * np.sin(2 * np.pi * hz * times)
    peaks = find_peaks(burst.astype(np.float32))
    top = peaks[peaks["db"].argmax()]
    assert top["time"] == pytest.approx(when, abs=0.001)
    assert top["hz"] == pytest.approx(hz, abs=0.3)


def test_packing_loses_nothing():
    cells = np.random.default_rng(0).integers(0, [4, 1024, 1024, 16, 16], (20000, 5))
    packed = pack(*cells.T)
    assert len(set(packed.tolist())) == len(set(map(tuple, cells.tolist())))
    assert packed.max() < 2**31


@pytest.mark.parametrize("steps", range(-6, 7))
def test_details_differ_in_as_many_bits_as_the_levels_in_steps(steps):
    def detail(level):
        peaks = np.array([(1.0, 200.3, 30.0, 0, 0), (1.01, 601.1, level, 1, 0)], PEAK)
        return int(hash_peaks(peaks, STORED)["detail"][0])

    assert (detail(10.1) ^ detail(10.1 + steps * STORED.cell_db / 6)).bit_count() == abs(steps)


@pytest.mark.parametrize("scheme", [STORED, WIDE, *DENSE, *DENSE_COARSE])
@pytest.mark.parametrize("cut", [8, 12344, 40000])
def test_the_hashes_of_two_spans_are_those_of_the_whole(scheme, cut):
    read = array_reader(VOICE)
    parts = [read_hashes(read, 0, cut, scheme), read_hashes(read, cut, len(VOICE), scheme)]
    assert sorted(np.concatenate(parts).tolist()) == sorted(hashes(VOICE, scheme).tolist())


@pytest.mark.parametrize("gain", [-1, 0.001, 7])
def test_gain_and_polarity_leave_the_hashes(gain):
    assert share_found(hashes(VOICE), hashes(VOICE * np.float32(gain))) > 0.98


@pytest.mark.parametrize("shift", [1, 24, 48, 1003])
def test_a_shift_off_the_frame_grid_leaves_many_hashes_and_the_wide_search_more(shift):
    stored, moved = hashes(VOICE), np.pad(VOICE, (shift, 0))
    narrow, wide = (share_found(stored, hashes(moved, s), shift / 8) for s in (STORED, WIDE))
    assert 0.4 < narrow < wide


def test_another_voice_shares_next_to_nothing():
    other = speech(8, seed=2, rate=RATE)
    assert share_found(hashes(VOICE), hashes(other)) < 0.005
    assert len(shared_peaks(VOICE, other)[0]) < 0.01 * len(shared_peaks(VOICE, VOICE)[0])


@pytest.mark.parametrize("length", [0, 1, 80, RATE])
def test_silence_of_any_length_has_no_hashes(length):
    assert len(hashes(np.zeros(length, np.float32))) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_brief_quiet_piece_keeps_dense_hashes_between_loud_sounds(seed):
    rng = np.random.default_rng(seed)
    piece, found = rng.normal(0, 0.01, 900), []
    for start in (4000, 4037):
        heard = np.r_[rng.normal(0, 0.3, start), piece, rng.normal(0, 0.3, 4000)]
        read = array_reader(heard.astype(np.float32))
        own = [read_hashes(read, start, start + len(piece), scheme) for scheme in DENSE]
        found.append(np.concatenate(own)["hash"])
    assert len(np.intersect1d(*found)) >= 10
