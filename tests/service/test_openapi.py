import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import positive_data_acceptance

from tests.service.lab import OPEN, files, finished, sha256

OPERATIONS = [
    "check_health",
    "list_cases",
    "list_recordings",
    "upload_recording",
    "fetch_excerpt",
    "query_by_clip",
    "query_by_range",
    "start_audit",
    "list_audits",
    "follow_audit",
    "fetch_findings",
    "fetch_report",
    "describe_session",
    "create_case",
    "list_skipped",
    "fetch_waveform",
    "upload_file",
    "list_uploads",
    "hold_clip",
    "describe_clip",
    "fetch_clip_excerpt",
    "fetch_clip_waveform",
    "query_by_held_clip",
    "list_results",
    "fetch_result",
    "fetch_wording",
    "start_comparison",
    "fetch_sheet",
    "record_decision",
    "start_report",
    "follow_report",
    "download_report",
    "drop_report",
]


@pytest.fixture(scope="module")
def schema(lab):
    description = lab.anyone.get("/openapi.json").json()
    named = [
        each["operationId"] for path in description["paths"].values() for each in path.values()
    ]
    assert sorted(named) == sorted(OPERATIONS)
    schema = schemathesis.openapi.from_dict(description)
    schema.validate()
    return schema


def check(lab, case):
    # The schema cannot say which bytes are audio or that a range must end after it starts.
    return case.call_and_validate(
        base_url=lab.url,
        headers={"Authorization": lab.limited.headers["Authorization"]},
        excluded_checks=[positive_data_acceptance],
    )


@pytest.mark.parametrize("name", OPERATIONS)
def test_generated_requests_get_the_described_answers(lab, schema, name):
    operation = schema.find_operation_by_id(name)
    modes = list(GenerationMode) if name != "check_health" else [GenerationMode.POSITIVE]

    @settings(
        max_examples=12,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]))
    def run(case):
        check(lab, case)

    run()


def test_successes_have_the_described_form(lab, schema):
    """Generated requests seldom name a real recording or hold real audio."""
    audit = finished(lab.limited, lab.limited.post(f"/v1/audits?case={OPEN}").json())
    by_id = {"path_parameters": {"id": audit["id"]}}
    by_hash = {"path_parameters": {"sha256": sha256(files()["one.wav"])}}
    by_number, finding = (
        {"number": audit["result"]},
        lab.index.result(audit["result"]).findings[0].id,
    )
    audio = {"body": files()["one.wav"], "media_type": "application/octet-stream"}
    requests = {
        "upload_recording": audio | {"query": {"case": "own", "name": "one.wav"}},
        "query_by_clip": audio,
        "query_by_range": by_hash | {"query": {"start": 2, "end": 3, "format": "html"}},
        "fetch_excerpt": by_hash | {"query": {"start": 2, "end": 3}},
        "follow_audit": by_id,
        "fetch_findings": by_id,
        "fetch_report": by_id,
        "upload_file": audio | {"query": {"case": "own", "name": "again.wav"}},
        "fetch_waveform": by_hash,
        "hold_clip": audio,
        "describe_clip": by_hash,
        "fetch_result": {"path_parameters": by_number},
        "fetch_wording": {"path_parameters": by_number},
        "fetch_sheet": {"path_parameters": by_number | {"finding": finding}},
        "record_decision": {"body": {"findings": [finding], "verdict": "innocent"}},
    }
    try:
        for name, parts in requests.items():
            assert check(lab, schema.find_operation_by_id(name).Case(**parts)).status_code < 300
    finally:
        lab.index.remove(case="own")
