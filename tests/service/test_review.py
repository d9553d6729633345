"""Stored results, decisions and reports over HTTP."""

import io
import zipfile
from threading import Event

import pytest

from tests.servers import wait_until
from tests.service.lab import OPEN, SECRET, begun, connect, files, finished, new_token, status
from tests.service.made_up import store_audit

NOTE = "<b>heard</b> 'twice'\n=1+1"


@pytest.fixture(scope="module")
def results(lab):
    """As the command line would have stored them, one for each case."""
    return {case: store_audit(lab.index, case, 6) for case in (OPEN, SECRET)}


def decide(client, finding, **fields):
    opinion = {"findings": [finding.id], "verdict": "relevant"} | fields
    return client.post("/v1/decisions", json=opinion)


def order(client, result, **fields):
    return client.post("/v1/reports", json={"result": result.id, "in_full": []} | fields)


def test_decisions_are_added_up_and_name_the_token(lab, results):
    result = results[OPEN]
    first, second, third = result.findings[:3]
    assert decide(lab.limited, first, note=NOTE, by="Ada", result=result.id).status_code == 201
    answer = decide(lab.admin, second, verdict="innocent", group=True).json()
    assert list(answer) == [first.id, second.id, third.id]
    document = lab.reader.get(f"/v1/results/{result.id}").json()
    assert document == lab.index.result(result.id).to_json()
    stored = document["findings"][0]["decisions"]
    assert stored == answer[first.id]
    assert [(each["verdict"], each["note"], each["by"], each["actor"]) for each in stored] == [
        ("relevant", NOTE, "Ada", "token:limited"),
        ("innocent", "", "token:admin", "token:admin"),
    ]


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"verdict": "forged"}, 422, "verdict:"),
        ({"notes": "misspelt"}, 422, "notes:"),
        ({"note": "\0"}, 422, "without NUL"),
        ({"by": " "}, 422, "examiner's name"),
        ({"known": "jingle"}, 422, "only an innocent"),
        ({"findings": ["zzzzzz"]}, 404, "no finding"),
        ({"note": "x" * 3 * 10**6}, 413, "limit of 2 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_decision_is_explained_and_not_logged(lab, results, fields, code, cause):
    before = lab.index.log(limit=1)
    answer = decide(lab.admin, results[OPEN].findings[5], **fields)
    assert (answer.status_code, cause in answer.json()["detail"]) == (code, True)
    assert lab.index.log(limit=1) == before


def test_a_read_only_token_is_refused_before_its_body_is_read(lab):
    with begun(lab.reader, "/v1/decisions", 100) as connection:
        assert status(connection) == 403


def test_results_of_other_cases_do_not_exist_even_while_they_are_open(lab, results):
    hidden, finding = results[SECRET], results[SECRET].findings[0]
    tails = ("", "/wording", f"/findings/{finding.id}/sheet")
    routes = [f"/v1/results/{hidden.id}{tail}" for tail in tails]
    assert [lab.admin.get(route).status_code for route in routes] == [200, 200, 200]
    answers = [*map(lab.limited.get, routes), order(lab.limited, hidden)]
    answers.append(decide(lab.limited, finding, result=hidden.id))
    assert {(each.status_code, each.json()["detail"]) for each in answers} == {
        (404, f"there is no stored result {hidden.id}")
    }
    assert decide(lab.limited, finding).status_code == 404
    assert decide(lab.limited, finding, result=results[OPEN].id).status_code == 404
    listed = [each["id"] for each in lab.limited.get("/v1/results").json()["items"]]
    assert (results[OPEN].id in listed, hidden.id in listed) == (True, False)
    assert lab.index.result(hidden.id).findings[0].decisions == []


def test_an_open_result_and_its_report_end_with_their_case(lab, tmp_path):
    (tmp_path / "one.wav").write_bytes(files()["one.wav"])
    lab.index.ingest(tmp_path, case="own")
    result = store_audit(lab.index, "own", 1)
    report = finished(lab.limited, order(lab.limited, result).json(), "reports")
    sheet = f"/v1/results/{result.id}/findings/{result.findings[0].id}/sheet"
    routes = [sheet, f"/v1/reports/{report['id']}/zip"]
    before = [lab.limited.get(route).status_code for route in routes]
    lab.index.remove(case="own")
    assert before + [lab.limited.get(route).status_code for route in routes] == [200, 200, 404, 404]


def test_a_report_is_held_for_its_own_token(lab, results):
    result = results[OPEN]
    route = f"/v1/reports/{finished(lab.reader, order(lab.reader, result).json(), 'reports')['id']}"
    for method, tail in (("GET", ""), ("GET", "/zip"), ("DELETE", "")):
        assert lab.admin.request(method, route + tail).status_code == 404
    archive = zipfile.ZipFile(io.BytesIO(lab.reader.get(f"{route}/zip").content))
    assert result.findings[0].id in archive.read(f"report-{result.id}/index.html").decode()
    assert [lab.reader.delete(route).status_code, lab.reader.get(route).status_code] == [204, 404]


def test_a_report_that_is_given_up_makes_room_and_leaves_nothing(lab, results, monkeypatch):
    folders, never = [], Event()

    def endless(result, folder, excerpt, *, options, progress):
        folders.append(folder.parent.parent)
        while not never.wait(0.02):
            progress("Writing the report", 1, 2)

    with monkeypatch.context() as slow, connect(lab.url, new_token(lab.index)) as client:
        slow.setattr("cmfindex.service.report_jobs.write_report", endless)
        route = f"/v1/reports/{order(client, results[OPEN]).json()['id']}"
        wait_until(lambda: client.get(route).json()["total"] == 2)
        assert client.get(f"{route}/zip").status_code == 409
        assert order(lab.reader, results[OPEN]).status_code == 429
        client.delete(route)
    wait_until(lambda: not folders[0].exists())
    report = finished(lab.reader, order(lab.reader, results[OPEN]).json(), "reports")
    assert report["state"] == "done"
