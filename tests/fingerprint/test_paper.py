import numpy as np
import pytest

from cmfindex.fingerprint import paper
from cmfindex.samples import array_reader
from cmfindex.synthetic.voice import speech

CROSS = paper.neighbourhood_boxes("cross", 120)


def peaks_of(samples, boxes=CROSS):
    return paper.find_peaks(array_reader(samples), len(samples), boxes)


def unpack(vector):
    return vector >> 14, vector >> 6 & 255, (vector & 63) - 20


@pytest.mark.parametrize(("pitch_hz", "bins"), [(0, 4), (100, 4), (160, 5), (250, 8)])
def test_the_cross_reaches_the_next_harmonic(pitch_hz, bins):
    assert paper.neighbourhood_boxes("cross", pitch_hz) == [(7, 1), (0, bins)]
    assert paper.neighbourhood_boxes("rectangle", pitch_hz) == [(7, 4)]


@pytest.mark.parametrize("noise", [0, 1])
def test_the_floor_drops_no_peak_of_speech_or_noise(monkeypatch, noise):
    samples = speech(3, seed=1, pitch_hz=120)
    samples += noise * np.random.default_rng(0).standard_normal(len(samples), np.float32)
    kept = peaks_of(samples)
    monkeypatch.setattr(paper, "FLOOR_COUNT", 1000)
    assert np.array_equal(peaks_of(samples), kept)


@pytest.mark.parametrize("period", [1, 16, 64])
def test_the_floor_bounds_the_peaks_where_every_frame_ties(period):
    cycle = np.random.default_rng(period).standard_normal(period, np.float32)
    assert len(peaks_of(np.tile(cycle, 32000 // period))) / 2 < 1200


def test_blocks_leave_no_seam(monkeypatch):
    samples = speech(5, seed=2)
    whole = peaks_of(samples)
    monkeypatch.setattr(paper, "_BLOCK_FRAMES", 97)
    assert np.array_equal(peaks_of(samples), whole)


@pytest.mark.parametrize("length", [0, 100, 511, 16000])
def test_silence_has_no_tensors(length):
    assert list(paper.tensor_bands(peaks_of(np.zeros(length, np.float32)))) == []


def test_packing_loses_nothing():
    grid = np.meshgrid([0, 1, 128, 255], np.arange(256), np.arange(-20, 21))
    parts = [axis.ravel().astype(np.int16) for axis in grid]
    assert np.array_equal(unpack(paper.pack(*parts)), parts)


@pytest.mark.parametrize("at_once", [7, 100_000])
def test_each_anchor_gets_the_19_strongest_peaks_of_its_zone(monkeypatch, at_once):
    monkeypatch.setattr(paper, "_ANCHORS_AT_ONCE", at_once)
    rng = np.random.default_rng(3)
    cells = np.sort(rng.choice(600 * 16, 280, replace=False))
    rows = list(zip(cells // 16, cells % 16, rng.permutation(280), strict=True))
    expected = []
    for frame, bin_, level in rows:
        zone = [row for row in rows if abs(row[0] - frame) <= 20 and row[2] != level]
        zone.sort(key=lambda row: -row[2])
        expected += [(frame, bin_, row[1], row[0] - frame) for row in zone[:19]]
    found, bins_seen = [], set()
    for band in paper.tensor_bands(np.array(rows, paper.PEAK)):
        vectors = [
            (frame, *unpack(vector)) for piece in band for frame, vector in zip(*piece, strict=True)
        ]
        assert bins_seen.isdisjoint(vector[1] for vector in vectors)
        bins_seen.update(vector[1] for vector in vectors)
        found += vectors
    assert sorted(found) == sorted(expected)
