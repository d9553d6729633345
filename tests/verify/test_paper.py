import numpy as np
import pytest

from cmfindex.samples import array_reader
from cmfindex.store.search.paper import MATCH
from cmfindex.verify import paper


def hits(*rows):
    """From (first frame, offset, subsets)."""
    return np.array([(at, at + offset, 9, count, -4, 6) for at, offset, count in rows], MATCH)


def notes(*pitches):
    """The pitch of a channel that holds each note for a second, or 250 frames; 0 is silence."""
    phase = 2 * np.pi * np.cumsum(np.repeat(pitches, 16000)) / 16000
    samples = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 8))
    samples = (samples * np.repeat(np.sign(pitches), 16000)).astype(np.float32)
    return paper.Pitch(array_reader(samples), len(samples), rate=16000, size=512, hop=64)


def test_the_distance_is_in_units_of_10_hz():
    pitch = notes(150, 153, 170, 0)
    assert pitch.distance(125, 375) == pytest.approx(0.3, abs=0.05)
    assert pitch.distance(125, 625) == pytest.approx(2, abs=0.1)
    assert pitch.distance(125, 875) == pitch.distance(875, 125) == np.inf


def test_the_mean_pitch_leaves_out_what_is_unvoiced():
    assert notes(100, 0, 0, 200).mean_hz() == pytest.approx(150, abs=5)
    assert notes(0, 0).mean_hz() == 0


@pytest.mark.parametrize(("second", "passes"), [(150, True), (154, True), (156, False), (0, False)])
def test_pitch_is_the_only_gate(second, passes):
    confirmed = list(paper.confirm(hits((125, 250, 1)), notes(150, second), zone=40))
    assert len(confirmed) == passes


def test_two_unvoiced_slices_pass_without_a_distance():
    ((_, distance),) = paper.confirm(hits((125, 250, 1)), notes(0, 0), zone=40)
    assert distance is None


def test_one_passing_hit_confirms_its_whole_run():
    run = hits((125, 500, 30), (375, 501, 10))
    ((span, distance),) = paper.confirm(run, notes(120, 150, 180, 150), zone=40)
    assert span == paper.Span(start=121, end=381, offset=500.25, subsets=40)
    assert distance < 0.05


def test_a_match_a_few_frames_beside_a_copy_is_not_another_copy():
    found = hits((125, 250, 50), (125, 262, 1), (125, 500, 2))
    spans = [span for span, _ in paper.confirm(found, notes(150, 150, 150), zone=40)]
    assert [span.offset for span in spans] == [250, 500]


@pytest.mark.parametrize("seed", range(5))
def test_runs_are_the_chains_of_near_hits(seed):
    rng = np.random.default_rng(seed)
    rows = {(int(rng.integers(20_000)), int(rng.integers(50, 62)), 1) for _ in range(60)}
    chains = []
    for row in rows:
        near = [
            chain
            for chain in chains
            if any(abs(row[0] - at) <= 750 and abs(row[1] - offset) <= 2 for at, offset, _ in chain)
        ]
        chains = [chain for chain in chains if chain not in near] + [{row}.union(*near)]
    runs = [run.tolist() for run in paper.runs(hits(*rows))]
    assert sorted(map(sorted, runs)) == sorted(sorted(hits(*chain).tolist()) for chain in chains)
    assert runs == sorted(runs, key=len, reverse=True)
