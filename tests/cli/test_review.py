import csv
import shutil

from tests.evidence import borrowing, voice, write


def test_a_case_goes_from_audit_to_signed_report_under_one_identifier(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CMFINDEX_EXAMINER", "Ann")
    write(tmp_path / "calls/a.wav", voice(1))
    shutil.copy(write(tmp_path / "calls/b.wav", borrowing(2)), tmp_path / "calls/c.wav")
    copy, twin = (each["id"] for each in cli("audit", "calls", "--json").json["findings"])
    assert "2 findings: 1 confirmed, 1 duplicate file." in cli("show").stdout
    assert cli("list", "--results").stdout.splitlines()[1].split()[4:7] == ["1", "0", "1"]

    done = cli("review", copy, "--as", "relevant", "--note", "the <b>same</b>\x1b[2J breath")
    assert (done.returncode, "\x1b" in done.stdout) == (0, False)
    assert "Recorded as relevant: 1 finding." in done.stdout
    assert [each["id"] for each in cli("review", "--undecided", "--json").json["findings"]] == [
        twin
    ]
    cli("review", copy, twin, "--as", "innocent", "--by", "Bo")
    listed = cli("review", "--case", "calls").stdout
    assert listed.startswith("Result 1 (audit) of case calls: 1 innocent, 1 disputed.")
    [shown] = cli("review", copy.upper(), "--json").json["findings"]
    assert [each["by"] for each in shown["decisions"]] == ["Ann", "Bo"]
    assert f"{copy} relevant, by Ann" in cli("log").stdout
    for line in (["review", "bbbbbb"], ["review", "bbbbbb", copy, "--as", "no-match"]):
        missing = cli(*line)
        assert (missing.returncode, "no finding 'bbbbbb'" in missing.stderr) == (1, True)
    assert cli("verify").returncode == 0

    options = ["--lab", "Sound Lab", "--reference", "CR/17", "--exhibit", "a.wav=AO/1"]
    assert cli("report", "out", *options).returncode == 0
    page = (tmp_path / "out/index.html").read_text()
    for expected in ("Sound Lab", "CR/17", "AO/1", f"Finding {copy}", "&lt;b&gt;same", "kbit/s"):
        assert expected in page
    assert page.count("<article") == 1
    with (tmp_path / "out/findings.csv").open(encoding="utf-8-sig") as file:
        verdicts = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    assert verdicts == {copy: "relevant / innocent", twin: "innocent"}
    cli("report", "all", "--in-full", "all")
    assert (tmp_path / "all/index.html").read_text().count("<article") == 2
