import shutil
from itertools import count

import numpy as np
import pytest
import soundfile

from cmfindex.progress import no_progress
from cmfindex.synthetic.voice import speech
from cmfindex.validation.design import Design
from cmfindex.validation.excerpts import Draw


@pytest.fixture
def draw(tmp_path):
    numbers = count()

    def run(paths, wanted, seed=0):
        folder = tmp_path / f"scratch-{next(numbers)}"
        folder.mkdir()
        drawn = Draw(Design("default", None, [0.25], ["clean"], wanted, 2.0, seed), folder)
        drawn.add_files(paths, no_progress)
        assert set(folder.iterdir()) == {excerpt.file for excerpt in drawn.excerpts}
        return drawn

    return run


def save(path, samples):
    soundfile.write(path, samples, 16000, "FLOAT")
    return path


def places(drawn):
    return [(each.place.sha256, each.place.channel, each.place.start) for each in drawn.excerpts]


def test_each_stretch_of_sound_is_drawn_once_at_most(tmp_path, draw):
    stereo = np.stack((speech(7, seed=1), speech(7, seed=2)), axis=1)
    stereo[32000:64000, 1] = 0
    path = save(tmp_path / "a.wav", stereo)
    drawn = draw([path, shutil.copy(path, tmp_path / "same.wav")], 100)
    assert sorted(place[1:] for place in places(drawn)) == [(0, 0), (0, 2), (0, 4), (1, 0), (1, 4)]
    for excerpt in drawn.excerpts:
        expected = stereo[round(excerpt.place.start * 16000) :, excerpt.place.channel][:32000]
        assert np.allclose(excerpt.load(), expected, atol=1e-4)


def test_the_seed_decides_the_draw_and_the_order_of_files_does_not(tmp_path, draw):
    paths = [save(tmp_path / f"{seed}.wav", speech(10, seed=seed)) for seed in range(3)]
    chosen = places(draw(paths, 4))
    assert chosen == places(draw(paths[::-1], 4)) == places(draw(paths, 100))[:4]
    assert set(chosen) != set(places(draw(paths, 4, seed=1)))


def test_unusable_files_are_counted_or_named_and_do_not_stop_the_others(tmp_path, draw):
    (tmp_path / "notes.txt").write_text("Nothing to hear.\n" * 20)
    short = save(tmp_path / "short.wav", speech(0.9, seed=1))
    silent = save(tmp_path / "silent.wav", np.zeros(64000))
    good = save(tmp_path / "good.wav", speech(1.5, seed=2))
    drawn = draw([tmp_path / "notes.txt", tmp_path / "gone.wav", short, silent, good], 3)
    assert [excerpt.seconds for excerpt in drawn.excerpts] == [1.5]
    assert [each.not_audio for each in drawn.skipped] == [True, False]
    assert drawn.unusable == 2


def test_a_file_read_only_in_part_is_used_and_named(tmp_path, draw):
    path = save(tmp_path / "cut.wav", speech(6, seed=1))
    path.write_bytes(path.read_bytes()[:200_000])
    drawn = draw([path], 3)
    assert len(drawn.excerpts) == 1
    assert [(notice.path, notice.incomplete) for notice in drawn.notices] == [(str(path), True)]
