import pytest

from cmfindex.cli import progress as terminal
from cmfindex.progress import Forecast, counting
from tests.evidence import voice, write


class Watch:
    def __init__(self):
        self.now = 0.0
        self.forecast = Forecast(lambda: self.now)

    def at(self, now, *report):
        self.now = now
        if report:
            self.forecast.note("step", *report)
        return self.forecast.seconds_left("step")


def test_the_time_left_counts_down_between_few_large_reports():
    watch = Watch()
    assert watch.at(0, 0, 40_000) is watch.at(500) is None
    assert watch.at(600, 10_000, 40_000) == pytest.approx(1800)
    assert watch.at(900) == watch.at(900, 10_000, 40_000) == pytest.approx(1500)
    assert watch.at(1000, 20_000, 40_000) == pytest.approx(1000)
    assert 0 < watch.at(2500) < watch.at(9000)
    assert watch.at(9000, 40_000, 40_000) is None


def test_a_step_that_resumes_or_repeats_takes_its_pace_from_its_own_work():
    watch = Watch()
    watch.at(0, 900, 1000)
    assert watch.at(10, 910, 1000) == pytest.approx(90)
    assert watch.at(50, 0, 30) is None
    assert watch.at(70, 10, 30) == pytest.approx(40)


def test_any_weights_add_up_to_their_total():
    seen, weights = [], [0, 0.1, 2.5, 7200.2]
    finished = counting(lambda *report: seen.append(report[1:]), "step", weights)
    finished(weights[3], weights[0])
    finished(*weights[1:3])
    assert seen == [(0, 7206), (7202, 7206), (7206, 7206)]


def test_jobs_weigh_a_recording_by_its_length(index, tmp_path, monkeypatch):
    monkeypatch.setattr("cmfindex.ingest.hash_index.BATCH_SECONDS", 1)
    write(tmp_path / "calls/a.wav", voice(1)[:16_000])
    write(tmp_path / "calls/b.wav", voice(2))
    shares = {}

    def note(step, done, total):
        shares.setdefault(step, []).append(done / total)

    index.ingest(tmp_path / "calls", progress=note)
    index.reindex(progress=note)
    index.verify(progress=note)
    index.backup(tmp_path / "backup", progress=note)
    saving = shares.pop("Saving tables")
    assert (saving[0], saving[-1], saving) == (0, 1, sorted(saving))
    steps = ("Reading files", "Indexing", "Hashing", "Hashing files")
    assert shares == dict.fromkeys(steps, pytest.approx([0, 1 / 7, 1], abs=0.01))


@pytest.mark.parametrize(
    ("seconds", "words"), [(0.2, "5 s"), (56, "1 min"), (3590, "1 h 0 min"), (30_000, "8 h 20 min")]
)
def test_lines_give_the_share_and_the_time_left(monkeypatch, capsys, seconds, words):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(Forecast, "seconds_left", lambda *_: seconds)
    with terminal.progress_bars() as progress:
        progress("Searching", 1, 4)
    assert capsys.readouterr().err == f"cmfindex: Searching: 25%, about {words} left\n"


def test_a_background_run_shows_its_time_left_while_it_runs(index):
    with index.runs.running("calls") as run:
        index.runs.note(run, step="Searching", done=1, total=4, seconds_left=900.0)
        assert 600 < index.runs.get(run).seconds_left <= 900
    assert index.runs.get(run).seconds_left is None
