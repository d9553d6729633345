import csv
import io
import json
import zipfile

import jsonschema
import numpy as np
import pytest

from cmfindex import AudioError, InputError, NotFoundError
from cmfindex.report.exports import json_schema
from cmfindex.samples import RATE
from cmfindex.search import families
from cmfindex.synthetic.encoding import write_audio
from tests.compare.editing import assert_edits, spliced, talk
from tests.evidence import sha256


def saved(path, samples):
    path.parent.mkdir(exist_ok=True)
    write_audio(path, samples.astype(np.float32), rate=RATE, bit_rate=24000)
    return path


@pytest.fixture
def pair(tmp_path):
    edited = spliced(talk(), (0, 3), (4, 9), np.zeros(RATE), (10,))
    return saved(tmp_path / "case/z.wav", talk()), saved(tmp_path / "case/=b.mp3", edited)


EDITS = ("removed", (3, 4), (3, 3)), ("replaced", (9, 10), (8, 9))


def test_a_comparison_is_stored_and_logged(index, pair):
    result = index.compare(*pair)
    assert_edits(result.differences, *EDITS, slack=0.1)
    assert (result.relation.a.path, result.relation.b.codec) == (str(pair[0]), "mp3")
    assert index.result(result.id) == result
    assert [each.command for each in index.results(case=result.cases[0])] == ["compare"]
    assert (index.log()[-1].hash, index.verify().ok) == (result.log_hash, True)
    jsonschema.validate(json.loads(json.dumps(result.to_json())), json.loads(json_schema()))


def test_indexed_recordings_need_no_files_and_a_view_sees_only_its_own(index, pair):
    index.ingest(pair, case="one")
    index.create_case("two")
    a, b = map(sha256, pair)
    pair[1].unlink()
    assert_edits(index.compare(a[:8], pair[1]).differences, *EDITS, slack=0.1)
    own = index.view(cases="one")
    assert own.result(own.compare_recordings(b, b, case="one").id).relation.kind == "identical"
    for refused in (
        lambda: index.view(cases="two").compare(a, b),
        lambda: index.view(cases="two").compare_recordings(a, b),
        lambda: index.compare_recordings(a, b, case="two"),
        lambda: index.compare_recordings(str(pair[0]), b),
    ):
        with pytest.raises(NotFoundError):
            refused()


def test_what_is_not_one_recording_is_refused_by_name(index, pair, tmp_path):
    (tmp_path / "notes.txt").write_text("not audio")
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for path in pair:
            archive.write(path, path.name)
    refused = {"case": InputError, "both.zip": InputError, "gone.wav": NotFoundError}
    for name, error in (refused | {"notes.txt": AudioError}).items():
        with pytest.raises(error, match=name):
            index.compare(pair[0], tmp_path / name)
    assert index.results() == []
    assert index.compare(pair[0], tmp_path / "both.zip/z.wav").relation.kind == "identical"
    silent = saved(tmp_path / "silent.wav", np.zeros(RATE))
    assert index.compare(silent, pair[0]).relation.kind == "unrelated"


def test_the_command_prints_and_exports_the_differences(cli, pair):
    said = " ".join(cli("compare", *pair).stdout.split())
    for words in ("2 differences: 1 removed, 1 replaced", "muted in B", "B is mp3", "20 ms"):
        assert words in said
    assert "differences: 2" in cli("log").stdout
    rows = list(csv.DictReader(io.StringIO(cli("show", "--format", "csv").stdout)))
    assert [(row["kind"], row["detail"]) for row in rows] == [("removed", ""), ("replaced", "mute")]
    cut, mute = (
        line.split("\t") for line in cli("show", "--format", "audacity").stdout.splitlines()
    )
    assert (cut[0], float(mute[0])) == (cut[1], pytest.approx(8, abs=0.1))
    grid = cli("show", "--format", "textgrid").stdout
    assert 'mark = "Difference 1 (removed' in grid
    assert 'text = "Difference 2 (replaced' in grid
    assert "(compare)" in cli("report", pair[0].parent.parent / "report").stdout


def test_an_audit_gives_a_family_one_entry_and_compares_each_member_once(
    cli, index, tmp_path, monkeypatch
):
    folder, whole, calls = tmp_path / "case", talk(seconds=10), []
    saved(folder / "whole.wav", whole)
    for n in range(1, 6):
        saved(folder / f"v{n}.wav", spliced(whole, (0, n + 1), (n + 1.5,)))
    saved(folder / "quote.wav", spliced(whole, talk(2), (8, 9.5)))
    compare = families.compare_entries
    monkeypatch.setattr(families, "compare_entries", lambda *a: calls.append(a) or compare(*a))
    result = index.audit(folder, altered=False)
    [family] = result.families
    assert (len(calls), len(family.members)) == (5, 6)
    assert family.members[0] == sha256(folder / "whole.wav")
    for n, each in enumerate(family.comparisons, 1):
        assert_edits(each.differences, ("removed", (n + 1, n + 1.5), (n + 1, n + 1)))
    said = cli("show").stdout
    assert said.count("Family 1: 6 versions") == 1
    quoted = [("quote" in each.a.path + each.b.path) for each in result.findings]
    assert {*quoted} == {True, False}
    assert [each.id in said for each in result.findings] == quoted
    assert index.result(result.id).families == result.families
    assert index.detect(folder / "v1.wav", altered=False).families == []
