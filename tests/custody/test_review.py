import json
import shutil
from dataclasses import replace

import pytest

from cmfindex import Index, InputError, NotFoundError, Result
from cmfindex.store.custody import stored_results
from tests.evidence import borrowing, names, voice, write
from tests.report.scene import finding, greeting, place, result_of
from tests.servers import ask


@pytest.fixture
def calls(tmp_path):
    write(tmp_path / "calls" / "a.wav", voice(1))
    return write(tmp_path / "calls" / "b.wav", borrowing(2)).parent


def store(index, findings):
    """A stored result of made-up findings."""
    with index.database.transaction() as connection:
        return stored_results.store(connection, result_of(findings), [], "someone", {})


def rewrite_log(index, details):
    ask(index.database, "ALTER TABLE log DISABLE TRIGGER append_only")
    ask(index.database, f"UPDATE log SET details = {details}")


def verdicts(result):
    return [each.verdicts for each in result.findings]


def test_decisions_are_appended_and_follow_the_audio(index, calls, tmp_path, new_database):
    first = index.audit(calls)
    [found] = first.findings
    index.review(found.id, "no-match", by="Ann")
    index.review(found.id.upper(), "relevant", note="<b>the same\nbreath</b>", by="Ann")
    [decided] = index.view(actor="bo@lab").review([found.id], "innocent")
    said = [(each.by, each.verdict) for each in decided.decisions]
    assert said == [("Ann", "no-match"), ("Ann", "relevant"), ("bo@lab", "innocent")]
    assert decided.verdicts == ["relevant", "innocent"]
    assert replace(decided, decisions=[]) == found
    assert hash(decided) == hash(found)
    assert index.result(first.id).findings == index.with_decisions(first).findings == [decided]
    assert Result.from_json(json.loads(json.dumps(index.result(first.id).to_json()))).findings == [
        decided
    ]

    shutil.copytree(calls, tmp_path / "moved")
    (tmp_path / "moved" / "a.wav").rename(tmp_path / "moved" / "z.wav")
    [again] = index.audit(tmp_path / "moved").findings
    assert (again.id, again.decisions, again.a.sha256) == (
        found.id,
        decided.decisions,
        found.b.sha256,
    )
    assert index.verify().ok

    index.backup(tmp_path / "backup")
    with Index(database=new_database(), jobs=1) as restored:
        restored.restore(tmp_path / "backup")
        assert restored.result(first.id).findings == [decided]


def test_a_later_search_with_other_edges_keeps_identifier_and_decision(index, calls):
    result = index.audit(calls)
    [found] = result.findings
    index.review(found.id, "relevant")
    a, b = (replace(at, start=at.start + 0.1, end=at.end + 0.05) for at in (found.a, found.b))
    longer = replace(found, a=replace(a, end=a.end + 3), b=replace(b, end=b.end + 3))

    def later(new):
        with index.database.transaction() as connection:
            cases = index._access.cases(connection)
            new = stored_results.store(connection, replace(result, findings=[new]), cases, "x", {})
        return index.result(new.id)

    moved = later(replace(found, a=b, b=a))
    assert (moved.findings[0].id, verdicts(moved), moved.notices) == (found.id, [["relevant"]], [])
    grown = later(longer)
    assert verdicts(grown) == [[]]
    assert grown.findings[0].id != found.id
    assert found.id in grown.notices[-1].message


def test_a_result_stored_without_identifiers_gets_them_and_stays_as_it_is(index, monkeypatch):
    def as_released(result, to_json=Result.to_json):
        document = to_json(result)
        for each in document["findings"]:
            del each["id"], each["decisions"]
        return document

    with monkeypatch.context() as patch:
        patch.setattr(Result, "to_json", as_released)
        old = store(index, greeting(3))
    store(index, [finding(place("x.wav", 1, 1), place("y.wav", 1, 1))])
    index.review(index.result(old.id).findings[1].id, "innocent")
    assert verdicts(index.result(old.id)) == [[], ["innocent"]]
    assert index.verify().ok


def test_a_group_decision_holds_however_its_occurrences_are_paired(index):
    first = store(index, greeting(4))
    assert len(index.review(first.findings[0].id, "innocent", group=True)) == 3
    calls = [place(f"call-{n}.wav", 1.0, 1.0) for n in range(5)]
    later = store(index, [finding(calls[1], other) for other in calls[2:]])
    assert verdicts(index.result(later.id)) == [["innocent"], ["innocent"], []]


def test_a_view_of_other_cases_neither_sees_nor_makes_decisions(index, calls):
    index.ingest(calls, case="theirs")
    ours = index.audit(calls, case="ours", against_all=True)
    [found] = index.review(ours.findings[0].id, "innocent", note="secret", known="secret")
    theirs = index.view(cases="theirs", actor="them")
    for where in ({}, {"result": ours.id}, {"result": ours}, {"case": "ours"}):
        with pytest.raises(NotFoundError):
            theirs.review(found.id, "relevant", **where)
    own = theirs.audit(case="theirs")
    assert len(own.findings) == 1
    for result in (own, theirs.result(own.id), theirs.query(calls / "a.wav")):
        assert "secret" not in json.dumps(result.to_json())
    assert [each.by for each in theirs.review(found.id, "relevant")[0].decisions] == ["them"]
    [aside] = index.view(cases="ours").audit(case="ours").set_aside
    assert [each.note for each in aside.decisions] == ["secret"]
    assert "secret" not in json.dumps(theirs.result(index.audit(case="theirs").id).to_json())


def test_declared_material_is_set_aside_wherever_it_recurs_until_withdrawn(index, calls):
    [found] = index.audit(calls).findings
    index.review(found.id, "innocent", known="greeting")
    write(calls / "c.wav", borrowing(3))
    later = index.audit(calls)
    assert later.findings == []
    assert [group.known for group in later.groups] == ["greeting"]
    assert names(later.groups[0].occurrences) == ["a.wav", "b.wav", "c.wav"]
    assert index.result(later.id) == later
    index.review(found.id, "innocent")
    assert len(index.audit(case="calls").findings) == 2


@pytest.mark.parametrize("forgery", ["replace(details, 'relevant', 'innocent')", "'{}'", "'?'"])
def test_a_changed_decision_fails_verify_and_breaks_nothing(index, forgery):
    result = store(index, greeting(2))
    index.review(result.findings[0].id, "relevant")
    rewrite_log(index, f"{forgery} WHERE action = 'review'")
    assert index.verify().log.problems == ["log entry 2 does not match its hash"]
    assert len(index.result(result.id).findings) == 1


def test_bad_input_records_nothing(index):
    name = store(index, greeting(2)).findings[0].id
    for ids, verdict, more, cause in [
        ([name, "bbbbbb"], "relevant", {}, "no finding 'bbbbbb'"),
        (["%\0"], "relevant", {}, "no finding"),
        ([], "relevant", {}, "name a finding"),
        (name, "forged", {}, "a verdict is one of"),
        (name, "relevant", {"note": "\0"}, "a note"),
        (name, "relevant", {"by": " "}, "examiner's name"),
        (name, "relevant", {"known": "music"}, "only an innocent"),
        (name, "relevant", {"result": 2**70}, "no stored result"),
    ]:
        with pytest.raises(InputError, match=cause):
            index.review(ids, verdict, **more)
    assert [entry.action for entry in index.log()] == ["audit"]


def test_duplicates_are_counted_apart_also_where_the_log_does_not_say(index, calls):
    shutil.copy(calls / "a.wav", calls / "same.wav")
    index.audit(calls)
    [listed] = index.results()
    assert (listed.confirmed, listed.duplicates) == (2, 1)
    rewrite_log(index, "replace(details, 'duplicates', 'x')")
    assert index.results() == [listed]


def test_known_material_does_not_count_as_examined(index, calls, tmp_path):
    index.ingest(write(tmp_path / "music" / "hold.wav", voice(7)).parent)
    result = index.audit(calls, known="music")
    assert [each.known for each in result.recordings] == [False, False, True]
    assert len(result.examined) == index.log()[-1].details["recordings"] == 2
