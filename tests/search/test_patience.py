"""Near copies by the thousand cost a bounded number of examinations, and hide no clear copy."""

import numpy as np

from cmfindex.search import verification
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from tests.search.material import RATE, save, spoken


def wavering(samples, seed):
    """At a speed that wanders, so that only moments of it match the original."""
    knots = np.random.default_rng(seed).normal(0, 0.02, 7 * len(samples) // RATE)
    places = np.cumsum(np.interp(np.arange(len(samples)) * 7 / RATE, range(len(knots)), 1 + knots))
    return np.interp(places, np.arange(len(samples)), samples).astype(np.float32)


def test_doubtful_candidates_are_left_and_counted_while_a_copy_among_them_is_found(
    index, tmp_path, monkeypatch
):
    voice, other = speech(12, seed=71), speech(6, seed=72)
    start = spoken(other, 0.5)[0]
    save(tmp_path, "source.wav", other)
    for seed in range(3):
        save(tmp_path, f"near-{seed}.wav", wavering(voice, seed))
    save(tmp_path, "forged.wav", paste(wavering(voice, 3), 6, cut(other, start, start + 0.5)))
    examined, examine = [], verification._examine

    def watched(*arguments):
        examined.append(arguments)
        return examine(*arguments)

    monkeypatch.setattr(verification, "_examine", watched)
    counts = []
    for version, failures in ((101, 1000), (102, 1)):
        monkeypatch.setattr("cmfindex.search.blocks.VERSION", version)
        monkeypatch.setattr(verification, "_FAILURES_IN_ALL", failures)
        result = index.audit(tmp_path, altered=False)
        [copy] = [each for each in result.findings if each.b.path.endswith("source.wav")]
        assert copy.grade == "confirmed"
        counts.append(len(examined))
        examined.clear()
    assert counts[1] < counts[0]
    assert "unverified" in [notice.code for notice in result.notices]
