"""A view limited to some cases must answer as if no other case existed."""

import re
import shutil

import pytest

from cmfindex import CmfindexError, Index, InputError, NotFoundError
from tests.evidence import borrowing, sha256, voice, write

VOLATILE = re.compile(r"id=\d+(?=, c)|(created_at|ingested_at|log_hash)='[^']*'")


def answer(call):
    try:
        return VOLATILE.sub("", repr(call()))
    except CmfindexError as error:
        return f"{type(error).__name__}: {error}"


def test_a_limited_view_cannot_tell_whether_other_cases_exist(index, new_database, tmp_path):
    mine = write(tmp_path / "mine/b.wav", borrowing(2))
    hidden = write(tmp_path / "secret/a.wav", voice(1))
    shutil.copy(mine, hidden.with_name("twin.wav"))
    index.ingest(hidden.parent)
    index.ingest_as(hidden, "upload.wav", case="secret")
    foreign = index.audit(case="secret").id

    def answers(whole):
        view = whole.view(actor="token", cases=["mine"])
        calls = [
            lambda: view.result(foreign),
            lambda: view.ingest_as(mine, "upload.wav", case="mine"),
            lambda: view.ingest_as(mine, "upload.wav", case="secret"),
            view.cases,
            view.recordings,
            lambda: view.recordings(cases="secret"),
            lambda: view.recordings(sha256=sha256(hidden)),
            lambda: view.excerpt(sha256(hidden), 0, 0, 1),
            lambda: view.audit(case="mine", against_all=True),
            lambda: view.audit(case="mine", against="secret"),
            lambda: view.audit(case="mine", known="secret"),
            lambda: view.audit(case="secret"),
            lambda: view.query(hidden, name="clip.wav"),
            lambda: view.query(mine, name="clip.wav"),
            lambda: view.query(mine, name="clip.wav", cases="secret"),
            lambda: view.query_recording(sha256(hidden)),
            lambda: view.query_recording(sha256(mine)),
            view.results,
            lambda: view.results(case="secret"),
            lambda: view.view(cases=["secret"]).recordings(),
        ]
        return [answer(call) for call in calls]

    with Index(database=new_database(), jobs=1) as empty:
        assert answers(index) == answers(empty)


def test_the_time_of_ingest_is_that_of_the_cases_in_view(index, tmp_path):
    path = write(tmp_path / "a.wav", voice(1))
    first, second = (index.ingest(path, case=name).recordings[0] for name in ("one", "two"))
    assert first.ingested_at < second.ingested_at
    assert (index.recordings(), index.view(cases="two").recordings()) == ([first], [second])


def test_results_show_only_to_those_who_may_see_all_that_is_in_them(index, tmp_path):
    path = write(tmp_path / "a.wav", voice(1))
    for name in ("one", "two"):
        index.ingest(path, case=name)
    view = index.view(actor="token", cases="one")
    shown = [index.audit(case="one").id, view.query(path).id]
    hidden = [index.audit(case="one", against="two").id, index.query(path, cases="one").id]
    assert sorted(each.id for each in view.results()) == shown
    index.remove(case="one")
    index.ingest(path, case="one")
    for number in hidden + shown:
        with pytest.raises(NotFoundError):
            view.result(number)
    assert index.results(case="one") == []


def test_jobs_on_the_whole_index_are_refused_to_a_limited_view(index, tmp_path):
    view = index.view(cases="one")
    for job in (view.log, view.stats, view.verify, view.reindex, lambda: view.remove(case="one")):
        with pytest.raises(InputError, match="whole index"):
            job()
    for job in (view.backup, view.restore, view.ingest):
        with pytest.raises(InputError, match="whole index"):
            job(tmp_path)
