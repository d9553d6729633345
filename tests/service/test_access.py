import io
import uuid
import zipfile

import pytest

from cmfindex.store.custody import tokens
from tests.service.lab import OPEN, SECRET, connect, files, finished, new_token, sha256

HIDDEN = sha256(files()["hush-three.wav"])


def data_routes(lab):
    paths = lab.anyone.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path != "/health"]
    assert len(routes) == 32
    values = {"sha256": HIDDEN, "id": uuid.uuid4(), "number": 1, "finding": "k3f9qa"}
    return [(method, path.format(**values)) for method, path in routes]


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer", "Basic YTpi", b"Bearer \xff"])
def test_every_data_route_needs_a_valid_token(lab, header):
    for method, path in data_routes(lab):
        answer = lab.anyone.request(method, path, headers=header and {"Authorization": header})
        assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")


def test_no_route_ignores_a_misspelt_or_doubled_parameter(lab):
    for method, path in data_routes(lab):
        answer = lab.admin.request(method, f"{path}?cases={OPEN}")
        assert answer.json() == {"detail": "cases: this route has no such parameter"}
    for route in ("/v1/audits", "/v1/recordings"):
        answer = lab.admin.post(f"{route}?case={OPEN}&case={SECRET}")
        assert (answer.status_code, answer.json()) == (422, {"detail": "case: give it only once"})


def test_health_and_the_page_need_none(lab):
    assert lab.anyone.get("/health").json() == {"status": "ok"}
    assert "default-src 'self'" in lab.anyone.get("/").headers["content-security-policy"]
    assert lab.anyone.get("/static/..%2Fapp.py").status_code == 404


def test_a_read_only_token_can_post_nothing_but_searches_and_reports(lab):
    posted = [path for method, path in data_routes(lab) if method == "post"]
    changing = [path for path in posted if not path.endswith(("/query", "/clips", "/reports"))]
    assert len(changing) == 6
    for route in changing:
        answer = lab.reader.post(route, content=files()["clip.wav"])
        assert (answer.status_code, answer.json()) == (403, {"detail": "this token is read-only"})


def test_revoking_takes_effect_at_once(lab):
    with connect(lab.url, new_token(lab.index, name="brief")) as client:
        assert client.get("/v1/cases").status_code == 200
        with lab.index.database.transaction() as connection:
            tokens.revoke(connection, "test", "brief")
        assert client.get("/v1/cases").status_code == 401


def test_a_limited_token_sees_no_trace_of_another_case(lab):
    def everything(client):
        audit = finished(client, client.post(f"/v1/audits?case={OPEN}").json())
        one = sha256(files()["one.wav"])
        lists = ("cases", "cases?empty=true", "recordings", "audits", "session", "uploads")
        answers = [client.get(f"/v1/{route}") for route in lists]
        answers.append(client.get(f"/v1/audits/{audit['id']}/findings"))
        for form in ("json", "html"):
            answers.append(client.post(f"/v1/query?format={form}", content=files()["one.wav"]))
            answers.append(client.post(f"/v1/recordings/{one}/query?format={form}"))
        assert all(answer.is_success for answer in answers)
        report = zipfile.ZipFile(io.BytesIO(client.get(f"/v1/audits/{audit['id']}/report").content))
        return [each.content for each in answers] + list(map(report.read, report.namelist()))

    def traces(contents):
        return sum(b"hush-" in each or HIDDEN.encode() in each for each in contents)

    finished(lab.admin, lab.admin.post(f"/v1/audits?case={OPEN}&against={SECRET}").json())
    assert traces(everything(lab.admin)) == 8
    assert traces(everything(lab.limited)) == 0


@pytest.mark.parametrize(
    ("method", "route"),
    [
        ("GET", "/v1/recordings?case={case}"),
        ("GET", "/v1/recordings?sha256={hash}"),
        ("GET", "/v1/recordings/{hash}/excerpt?start=0&end=1"),
        ("GET", "/v1/recordings/{hash}/excerpt?start=100&end=101&channel=3"),
        ("POST", "/v1/recordings/{hash}/query?start=100"),
        ("POST", "/v1/recordings?case={case}&name=x"),
        ("POST", "/v1/query?case={case}"),
        ("GET", "/v1/recordings/{hash}/waveform"),
        ("GET", "/v1/clips/{hash}/waveform"),
        ("GET", "/v1/skipped?case={case}"),
        ("GET", "/v1/results?case={case}"),
        ("POST", "/v1/cases?case={case}"),
        ("POST", "/v1/comparisons?case={case}&a={hash}&b={hash}"),
        ("POST", "/v1/uploads?case={case}&name=x"),
        ("POST", "/v1/audits?case={case}"),
        ("POST", "/v1/audits?case=open&against={case}"),
        ("POST", "/v1/audits?case=open&known={case}"),
    ],
)
def test_what_is_forbidden_looks_like_what_does_not_exist(lab, method, route):
    def answer(case, digest):
        target = route.format(case=case, hash=digest)
        got = lab.limited.request(method, target, content=files()["clip.wav"])
        text = got.text.replace(case, "").replace(digest, "")
        return got.status_code, text

    status, text = answer(SECRET, HIDDEN)
    assert (status, text) == answer("no-such-case", "f" * 64)
    assert status == 404 or text == '{"items":[],"next_offset":null}'


def test_audits_that_touch_another_case_do_not_exist(lab):
    audit = finished(lab.admin, lab.admin.post(f"/v1/audits?case={OPEN}&against={SECRET}").json())
    for tail in ("", "/findings", "/report"):
        answer = lab.limited.get(f"/v1/audits/{audit['id']}{tail}")
        assert answer.json() == {"detail": f"there is no audit {audit['id']}"}


def test_bytes_that_another_case_holds_look_new(lab):
    content = files()["hush-three.wav"]
    (earlier,) = lab.index.recordings(sha256=HIDDEN)
    query = lab.limited.post("/v1/query", content=content).json()
    assert query["recordings"][0]["ingested_at"] is None
    assert {each["kind"] for each in query["findings"]} == {"across"}
    try:
        answer = lab.limited.post("/v1/recordings?case=own&name=mine.wav", content=content)
        assert (answer.status_code, "hush" in answer.text) == (201, False)
        assert answer.json()["recording"]["ingested_at"] > earlier.ingested_at
    finally:
        lab.index.remove(case="own")
