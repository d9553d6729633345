import json
import shutil
from dataclasses import replace

import pytest

from cmfindex import Index, InputError, NotFoundError
from cmfindex.search import audit
from tests.evidence import (
    CASE_COPIES,
    borrowing,
    copies,
    names,
    sha256,
    voice,
    write,
    write_broken,
    write_case,
)
from tests.servers import ask


@pytest.fixture
def folder(tmp_path):
    return write_case(tmp_path / "calls")


def test_audit_looks_inside_and_between_and_detect_only_inside(index, folder):
    assert copies(index.audit(folder)) == CASE_COPIES
    assert copies(index.detect(folder)) == CASE_COPIES[1:]


def test_detect_examines_the_given_files_and_audit_their_case(index, folder):
    index.ingest(folder)
    assert [each.paths for each in index.detect(folder / "a.wav").recordings] == [
        [str(folder / "a.wav")]
    ]
    assert copies(index.audit(folder / "a.wav")) == CASE_COPIES


def test_findings_depend_neither_on_file_order_nor_on_workers(index, folder, new_database):
    for name in ("c.wav", "b.wav", "a.wav"):
        index.ingest(folder / name)
    with Index(database=new_database(), jobs=2) as other:
        assert other.audit(folder).findings == index.audit(case="calls").findings != []


def test_findings_do_not_depend_on_earlier_audits(index, folder):
    expected = index.audit(folder).findings
    for order in ("abc", "cba"):
        index.remove(case="calls")
        assert [index.audit(folder / f"{name}.wav") for name in order][-1].findings == expected


def test_a_duplicate_is_one_finding_and_the_others_go_under_the_first_path(index, folder):
    index.ingest(shutil.copy(folder / "c.wav", folder / "z.wav"))
    shutil.copy(folder / "c.wav", folder / "y.wav")
    result = index.audit(folder)
    same = [("duplicate", "c.wav", name, 0) for name in ("y.wav", "z.wav")]
    assert copies(result) == sorted(CASE_COPIES + same)
    assert names(result.groups[-1].occurrences) == ["c.wav", "y.wav", "z.wav"]
    assert [f.kind for f in result.findings if f.group == result.groups[-1].id] == ["duplicate"] * 2
    assert len({group.id for group in result.groups}) == len(result.groups)


def test_silent_recordings_go_through_every_job(index, tmp_path):
    paths = [write(tmp_path / name, voice(1) * 0) for name in ("a.wav", "b.wav")]
    for result in (index.audit(paths), index.detect(paths), index.query(paths[0])):
        assert copies(result) == [("duplicate", "a.wav", "b.wav", 0)]
    assert (index.reindex(), len(index.remove(paths).deleted)) == (1, 1)


def test_an_audit_does_not_hold_vacuum_back(index):
    holding = "SELECT count(backend_xmin) FROM pg_stat_activity WHERE state LIKE 'idle in%%'"
    for _ in range(8):  # More than it takes for a statement to be prepared.
        with audit._hashes_held(index.database):
            assert ask(index.database, holding) == 0


def test_cases_are_compared_only_when_asked(index, tmp_path):
    old = write(tmp_path / "secret/a.wav", voice(1))
    write(tmp_path / "secret/d.wav", borrowing(4, source=5))
    write(tmp_path / "secret/e.wav", voice(5))
    new = write(tmp_path / "calls/b.wav", borrowing(2))
    shutil.copy(new, tmp_path / "secret/same.wav")
    index.ingest(old.parent)
    alone = index.audit(new.parent)
    assert alone.findings == []
    assert "secret" not in json.dumps(alone.to_json())
    for asked in ({"against": "secret"}, {"against_all": True}):
        result = index.audit(case="calls", **asked)
        assert result.against == ["secret"]
        pairs = [(kind, *sorted(files)) for kind, *files, _ in copies(result)]
        assert pairs == [("across", "a.wav", "b.wav"), ("duplicate", "b.wav", "same.wav")]
    assert index.audit(case="calls").findings == []


def test_one_file_in_two_cases_is_no_duplicate(index, folder):
    index.ingest(folder, case="other")
    assert copies(index.audit(folder, against="other")) == CASE_COPIES


def test_known_material_is_set_aside(index, folder, tmp_path):
    index.ingest(write(tmp_path / "greetings/hello.wav", voice(1)[8000:48000]))
    result = index.audit(folder, known="greetings", against_all=True)
    assert copies(result) == CASE_COPIES[1:]
    assert result.set_aside
    assert (result.against, result.parameters["known"]) == ([], ["greetings"])
    with pytest.raises(InputError, match="both audited and known"):
        index.audit(folder, known="calls")


def test_a_mistyped_case_fails_before_the_ingest(index, folder):
    for asked in ({"against": "typo"}, {"known": "typo"}):
        with pytest.raises(NotFoundError, match="typo"):
            index.audit(folder, **asked)
    assert index.recordings() == []


def test_a_later_audit_still_names_what_could_not_be_examined(index, folder):
    broken = write_broken(folder / "broken.wav")
    index.ingest(folder)
    for result in (index.audit(case="calls"), index.audit(folder, case="calls")):
        assert (names(result.skipped), result.complete) == (["broken.wav"], False)
    index.ingest(write(broken, voice(7)))
    assert index.audit(case="calls").skipped == []


def test_both_contents_of_a_changed_path_are_examined(index, tmp_path):
    path = write(tmp_path / "calls/a.wav", voice(1))
    old = sha256(path)
    index.ingest(path)
    for result in (index.audit(write(path, borrowing(2))), index.audit(case="calls")):
        [finding] = [each for each in result.findings if each.grade == "confirmed"]
        assert {finding.a.sha256, finding.b.sha256} == {old, sha256(path)}
        assert [notice.code for notice in result.notices] == ["changed"]


def test_a_stored_result_comes_back_without_computing(index, folder, monkeypatch):
    made = [index.audit(folder), index.detect(folder), index.query(folder / "a.wav")]
    monkeypatch.delattr(audit, "search_channels")
    assert [index.result(each.id).findings for each in made] == [each.findings for each in made]
    assert json.dumps(index.result(made[0].id).to_json()) == json.dumps(made[0].to_json())
    assert [each.command for each in index.results(case="calls")] == ["query", "detect", "audit"]
    entry = next(entry for entry in index.log() if entry.hash == made[0].log_hash)
    assert (entry.action, entry.details["versions"]) == ("audit", made[0].versions)
    assert entry.details["parameters"].keys() == made[0].parameters.keys()


def test_a_stored_result_outlives_its_recordings_and_says_so(index, folder):
    result = index.audit(folder)
    index.remove(folder / "b.wav")
    later = index.result(result.id)
    assert later.findings == result.findings
    assert [(each.code, *names([each])) for each in later.notices] == [("removed", "b.wav")]
    assert replace(later, notices=[]).complete


def test_the_published_method_is_wired_to_detect(index, folder):
    result = index.detect(folder / "c.wav", method="paper", neighbourhood="rectangle")
    assert (result.parameters["method"], result.parameters["neighbourhood"]) == (
        "paper",
        "rectangle",
    )
    assert CASE_COPIES[1] in copies(result)
