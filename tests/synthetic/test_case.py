import errno

import pytest

from cmfindex.synthetic import case, encoding


def test_an_audit_finds_what_the_command_says_it_planted(cli, tmp_path):
    said = cli("sample", tmp_path / "demo", "--json").json
    assert sorted(said["files"]) == sorted(path.name for path in (tmp_path / "demo").iterdir())
    result = cli("audit", tmp_path / "demo", "--json").json
    [family] = result["families"]
    [comparison] = family["comparisons"]
    assert comparison["relation"]["b"]["path"].endswith(said["versions"]["b"])
    assert [(each["a"]["start"], each["a"]["end"]) for each in comparison["differences"]] == [
        pytest.approx((edit["start"], edit["start"] + edit["seconds"]), abs=0.05)
        for edit in said["versions"]["edits"]
    ]
    findings = [each for each in result["findings"] if each["a"]["sha256"] not in family["members"]]
    assert [finding["grade"] for finding in findings] == ["confirmed"] * 3
    found = [
        (side["path"].rpartition("/")[2], side["start"])
        for finding in findings
        for side in (finding["a"], finding["b"])
    ]
    for copy in said["copies"]:
        for name, time in (copy["source"], copy["start"]), (copy["target"], copy["at"]):
            assert (name, pytest.approx(time, abs=0.03)) in found


def test_it_says_what_it_planted_and_never_overwrites(cli, tmp_path):
    first = cli("sample", tmp_path / "my demo")
    assert "0:21.350" in first.stdout
    assert "Nothing was copied from or into voicemail.opus" in first.stdout
    evidence = tmp_path / "my demo" / "interview.wav"
    evidence.write_bytes(b"evidence")
    for taken in evidence.parent, evidence, evidence / "below":
        again = cli("sample", taken)
        assert (again.returncode, again.stdout) == (1, "")
        assert taken.name in again.stderr
    with pytest.raises(FileExistsError):
        encoding.write_audio(evidence, case.speech(0.1, seed=0), rate=16000)
    assert evidence.read_bytes() == b"evidence"


def test_a_full_disk_leaves_no_half_case(tmp_path, monkeypatch):
    write_bytes = case.Path.write_bytes

    def fill_up(path, content):
        if path.suffix == ".flac":
            raise OSError(errno.ENOSPC, "No space left on device")
        write_bytes(path, content)

    monkeypatch.setattr(case.Path, "write_bytes", fill_up)
    with pytest.raises(case.InputError, match="No space left"):
        case.write_case(tmp_path)
    assert list(tmp_path.iterdir()) == []
