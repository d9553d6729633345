import numpy as np
import pytest

from cmfindex.samples import array_reader
from cmfindex.store.search.paper import MATCH
from cmfindex.verify import paper


def hits(*rows):
    """From (first frame, offset, subsets)."""
    return np.array([(at, at + offset, 9, count, -4, 6) for at, offset, count in rows], MATCH)


def confirm(found, pitch):
    """With one hit enough, to try the gate by itself."""
    return list(paper.confirm(found, pitch, zone=40, min_anchors=None))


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
    assert pitch.distance(125, 875) is pitch.distance(875, 125) is None


def test_the_mean_pitch_leaves_out_what_is_unvoiced():
    assert notes(100, 0, 0, 200).mean_hz() == pytest.approx(150, abs=5)
    assert notes(0, 0).mean_hz() == 0


@pytest.mark.parametrize(("second", "passes"), [(150, True), (154, True), (156, False)])
def test_the_gate_passes_up_to_5_hz(second, passes):
    assert len(confirm(hits((125, 250, 1)), notes(150, second))) == passes


@pytest.mark.parametrize("pitches", [(0, 0), (150, 0), (0, 150)])
def test_an_unvoiced_slice_passes_without_a_distance(pitches):
    ((_, distance),) = confirm(hits((125, 250, 1)), notes(*pitches))
    assert distance is None


@pytest.mark.parametrize(("anchors", "copies"), [(0, 0), (1, 0), (8, 0), (9, 1)])
def test_a_copy_takes_nine_anchors_however_many_subsets_they_share(anchors, copies):
    found = hits(*((100 + 3 * each, 250 + each % 2, 900) for each in range(anchors)))
    assert len(list(paper.confirm(found, notes(150, 150), zone=40))) == copies


@pytest.mark.parametrize(("frames", "copies"), [(1, 0), (4, 0), (5, 1)])
def test_the_harmonics_of_a_few_instants_are_no_copy(frames, copies):
    found = hits(*((100 + each % frames * 6, 250, 4) for each in range(20)))
    assert len(list(paper.confirm(found, notes(150, 150), zone=40))) == copies


@pytest.mark.parametrize(("anchors", "ends"), [(8, []), (9, [114])])
def test_a_lone_hit_neither_completes_a_copy_nor_stretches_it(anchors, ends):
    found = hits(*((100 + each, 500, 4) for each in range(anchors)), (400, 501, 1))
    copies = paper.confirm(found, notes(150, 150, 150, 150), zone=40)
    assert [span.end for span, _ in copies] == ends


def test_one_passing_hit_confirms_its_whole_run():
    run = hits((125, 500, 30), (375, 501, 10))
    ((span, distance),) = confirm(run, notes(120, 150, 180, 150))
    assert span == paper.Span(start=121, end=381, offset=500.25, subsets=40)
    assert distance < 0.05


def test_a_match_a_few_frames_beside_a_copy_is_not_another_copy():
    found = hits((125, 250, 50), (125, 262, 1), (125, 500, 2))
    spans = [span for span, _ in confirm(found, notes(150, 150, 150))]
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
