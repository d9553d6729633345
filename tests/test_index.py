import inspect
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import cmfindex
from cmfindex import Index, InputError, NotFoundError
from tests.evidence import CASE_COPIES, copies, sha256, voice, write, write_case

MANUAL = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")


def test_the_whole_public_surface_is_in_the_manual():
    methods = [name for name, _ in inspect.getmembers(Index, inspect.isfunction) if name[0] != "_"]
    assert all(getattr(cmfindex, name) for name in cmfindex.__all__)
    assert [name for name in cmfindex.__all__ + methods if f"`{name}" not in MANUAL] == []


def test_the_manuals_example_runs(database_url, tmp_path, monkeypatch, capsys):
    write_case(tmp_path / "evidence")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CMFINDEX_DATABASE_URL", database_url)
    monkeypatch.setattr("cmfindex.workers.runner.usable_cores", lambda: 1)
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], {"__name__": "__main__"})
    assert "confirmed evidence/a.wav" in capsys.readouterr().out


def test_start_up_imports_nothing_that_a_command_may_not_need():
    code = """if True:
        import sys
        import cmfindex.cli.app
        print(*{"sqlalchemy", "psycopg"} & set(sys.modules))
        import cmfindex.index
        heavy = {"alembic", "av", "distributed", "fastapi", "jinja2", "matplotlib", "scipy.signal"}
        print(*heavy & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_pages_add_up_to_the_whole(index, tmp_path):
    for number in range(5):
        index.ingest(write(tmp_path / f"{number}/a.wav", voice(number, 1)))
    for listing in (index.cases, index.recordings):
        pages = [listing(limit=2, offset=offset) for offset in (0, 2, 4, 6)]
        assert [len(page) for page in pages] == [2, 2, 1, 0]
        assert [item for page in pages for item in page] == listing()
    assert [entry.number for entry in index.log(limit=2, offset=1)] == [3, 4]
    for wrong in ({"limit": -1}, {"offset": 2**63}):
        with pytest.raises(InputError):
            index.recordings(**wrong)


def test_an_excerpt_is_padded_with_silence(index, tmp_path):
    path = write(tmp_path / "a.wav", np.tile([0.25, -0.5], 4000), rate=8000)
    index.ingest(path)
    excerpt = index.excerpt(sha256(path), 0, -0.5, 1.25)
    assert excerpt.tolist() == [0] * 4000 + [0.25, -0.5] * 4000 + [0] * 2000
    with pytest.raises(NotFoundError, match="no distinct channel 1"):
        index.excerpt(sha256(path), 1, 0, 1)


def test_the_log_names_each_actor(index, tmp_path):
    path = write(tmp_path / "a.wav", voice(1))
    index.ingest(path)
    index.view(actor="token:lab").query(path)
    index.remove(path)
    entries = index.log()
    assert [entry.action for entry in entries] == ["ingest", "query", "remove"]
    assert entries[0].actor == entries[2].actor != entries[1].actor == "token:lab"
    assert {entry.details["versions"]["cmfindex"] for entry in entries} == {cmfindex.__version__}


def test_threads_query_while_an_audit_is_under_way(index, tmp_path):
    folder = write_case(tmp_path / "calls")
    index.ingest(folder)
    answers = []

    def query_meanwhile(step, done, total):
        if not answers:
            asked = [pool.submit(index.query, folder / "b.wav", start=3.5, end=5) for _ in range(6)]
            answers.extend(copies(each.result(timeout=120)) for each in asked)

    with ThreadPoolExecutor(6) as pool:
        assert copies(index.audit(case="calls", progress=query_meanwhile)) == CASE_COPIES
    assert answers == [[("across", "b.wav", "a.wav", -2.5)]] * 6
    assert index.verify().ok


def test_stats_count_each_recording_once_and_part_hashes_from_audio(index, tmp_path):
    assert index.stats().hash_bytes_per_second is None
    path = write(tmp_path / "a.wav", voice(1), voice(2))
    for name in ("one", "two"):
        index.ingest(path, case=name)
    stats = index.stats()
    assert (stats.cases, stats.recordings, stats.files, stats.channels) == (2, 1, 2, 2)
    assert (stats.seconds, stats.channel_seconds) == (6, 12)
    assert stats.audio_bytes == stats.tables["packed_chunks"] + stats.tables["chunks"] >= 12 * 9000
    assert 0 < stats.hash_bytes <= sum(stats.tables.values()) - stats.audio_bytes
    assert stats.hash_bytes_per_second == stats.hash_bytes / 12


def test_a_backup_carries_findings_results_and_log_to_another_server(
    index, new_database, external, tmp_path
):
    made = index.audit(write_case(tmp_path / "calls"))
    index.backup(tmp_path / "saved")
    with Index(database=new_database("", on=external), jobs=1) as other:
        other.restore(tmp_path / "saved")
        assert (other.log(), other.recordings()) == (index.log(), index.recordings())
        assert other.result(made.id).findings == made.findings
        other.reindex()
        assert other.audit(tmp_path / "calls").findings == made.findings
        assert other.query(tmp_path / "calls/a.wav").findings
        other.remove(tmp_path / "calls/a.wav")
        assert other.stats().recordings == 2
