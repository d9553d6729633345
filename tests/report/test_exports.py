import csv
import dataclasses
import io
import json
import random

import jsonschema
import pytest
from praatio import textgrid

import cmfindex
from cmfindex.errors import InputError, NotFoundError
from cmfindex.names import printable
from cmfindex.report.exports import export_files, json_schema, render
from tests.report.scene import (
    AWKWARD_NAMES,
    decided,
    digest,
    finding,
    greeting,
    named,
    place,
    result_of,
)

SCHEMA = json.loads(json_schema())


def two_files(name="a.wav", **measured):
    return result_of(named([finding(place(name, 1.0, 0.5), place("b.wav", 3.25, 0.5), **measured)]))


def rows(result, **dialect):
    return list(csv.reader(io.StringIO(render(result, "csv").removeprefix("\ufeff")), **dialect))


def read_textgrid(tmp_path, text):
    (tmp_path / "grid").write_text(text, "utf-8")
    return textgrid.openTextgrid(str(tmp_path / "grid"), False, reportingMode="error")


def test_json_fits_the_schema_and_reads_back():
    result = two_files(pitch_distance=None)
    document = json.loads(render(result, "json"))
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    jsonschema.validate(document, SCHEMA)
    assert cmfindex.Result.from_json(document) == result
    document["findings"][0]["grade"] = "forged"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, SCHEMA)


@pytest.mark.parametrize("name", ["Result", *SCHEMA["$defs"]])
def test_the_schema_describes_every_field(name):
    described = SCHEMA["$defs"].get(name, SCHEMA)
    fields = {field.name for field in dataclasses.fields(getattr(cmfindex, name))}
    assert set(described["properties"]) - {"schema"} == fields


def test_csv_has_a_row_for_each_finding_with_plain_numbers():
    result = two_files(gain_db=-6.5, pitch_distance=None)
    header, row = rows(result)
    cells = dict(zip(header, row, strict=True))
    assert render(result, "csv").startswith("\ufefffinding,")
    assert (cells["a_path"], cells["b_start"], cells["seconds"]) == ("a.wav", "3.25", "0.5")
    assert (cells["gain_db"], cells["pitch_distance"]) == ("-6.5", "")


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "+1", "-1", " =1", "\t=1", "\r=1", 'a;"=1'])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_name_becomes_a_formula_or_a_second_row(name, delimiter):
    _, row = rows(two_files(name), delimiter=delimiter)
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)
    assert rows(two_files(name))[1][5].replace("'", "") == printable(name).replace("'", "")


def test_audacity_labels_name_the_other_side():
    assert render(two_files(), "audacity", "b.wav") == (
        "3.250000\t3.750000\tFinding f1 B (confirmed): matches a.wav at 0:01.000\n"
    )


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_survive_in_labels(tmp_path, name):
    (line,) = render(two_files(name), "audacity", "b.wav").splitlines()
    (tier,) = read_textgrid(tmp_path, render(two_files(name), "textgrid", "b.wav")).tiers
    assert line.split("\t")[2:] == [tier.entries[0].label]
    assert printable(name).split("/")[-1] in tier.entries[0].label


@pytest.mark.parametrize("seed", range(5))
def test_praat_reads_every_range_however_they_overlap(tmp_path, seed):
    rng = random.Random(seed)
    places = [
        place("a.wav", rng.randrange(36) / 2, rng.choice([0.5, 1, 2.5]), rng.randrange(2))
        for _ in range(30)
    ]
    findings = [finding(each, place("b.wav", 0, 1), group=n) for n, each in enumerate(places)]
    grid = read_textgrid(tmp_path, render(result_of(findings), "textgrid", "a.wav"))
    read = [(tier.name[:9], *each[:2]) for tier in grid.tiers for each in tier.entries]
    assert sorted(read) == sorted((f"channel-{p.channel}", p.start, p.end) for p in places)
    assert len(grid.tiers) > 2
    assert grid.validate("error")


def test_a_recording_without_findings_has_an_empty_grid(tmp_path):
    result = dataclasses.replace(two_files(), findings=[])
    grid = read_textgrid(tmp_path, render(result, "textgrid", "a.wav"))
    assert (grid.maxTimestamp, len(grid.tiers[0].entries)) == (20.0, 0)


def test_an_occurrence_of_a_large_group_has_one_label():
    labels = render(result_of(greeting(500)), "audacity", "call-0.wav")
    assert labels == "1.000000\t2.000000\tGroup of f1 (confirmed): occurrence 1 of 500\n"


def test_labels_need_one_recording():
    result = two_files("case/a.wav")
    by_path = render(result, "audacity", "case/a.wav")
    assert by_path == render(result, "audacity", "a.wav")
    assert by_path == render(result, "audacity", digest("case/a.wav")[:8])
    assert by_path == render(dataclasses.replace(result, command="query"), "audacity")
    with pytest.raises(InputError, match="--recording"):
        render(result, "audacity")
    with pytest.raises(NotFoundError, match=r"c\.wav"):
        render(result, "audacity", "c.wav")
    with pytest.raises(InputError, match="unknown format"):
        render(result, "xml")


def test_label_files_have_distinct_portable_names():
    names = [*AWKWARD_NAMES, "x/call.wav", "y/call.wav", "..", "n" * 300]
    findings = [
        finding(place(name, 1, 1), place(name, 5, 1), group=n) for n, name in enumerate(names)
    ]
    written = [name for name, _ in export_files(result_of(findings)) if "labels" in name]
    assert len(set(written)) == 2 * len(names)
    assert all(name.isascii() and name.count("/") == 1 and len(name) < 100 for name in written)


def test_exports_carry_identifier_content_change_and_decision():
    [plain] = two_files(stretch=1 / 0.958, semitones=0.0).findings
    judged = dataclasses.replace(plain, grade="possible", content="pause", cause="echo")
    result = result_of([decided(judged, "relevant", "innocent", note="x;=1+1")])
    jsonschema.validate(json.loads(render(result, "json")), SCHEMA)
    cells = dict(zip(*rows(result), strict=True))
    expected = ["f1", "pause", "echo", "4.2% slower, same pitch", "innocent"]
    assert [cells[name] for name in ("id", "content", "cause", "change", "verdict")] == expected
    assert cells["decisions"] == "innocent (Ann, 2026-01-03T09:00:00+00:00): x;'=1+1"
    assert all(words in render(result, "audacity", "a.wav") for words in expected)


@pytest.mark.parametrize("copies", [1, 9])
def test_no_label_calls_a_file_a_duplicate_of_itself(copies):
    whole = place("a.wav", 0, 20)
    others = [dataclasses.replace(whole, path=f"copy-{n}.wav") for n in range(copies)]
    twins = [dataclasses.replace(finding(whole, each), kind="duplicate") for each in others]
    [label] = render(result_of(twins), "audacity", "copy-0.wav").splitlines()
    which = "a.wav and copy-0.wav" if copies == 1 else "10 files"
    assert label.endswith(f"(identical files): {which} have the same bytes")
