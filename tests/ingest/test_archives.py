import hashlib
import shutil
from pathlib import Path

import pytest

from cmfindex import AudioError
from tests.evidence import borrowing, copies, repeating, sha256, voice, write
from tests.packing import encrypted, tarred, wav, zipped

NOTES = ("chat.txt", b"12/03/2026, 09:14 - a.wav\n")


@pytest.fixture
def chat(tmp_path, monkeypatch):
    """`case/chat.zip`, relative to the working folder."""
    monkeypatch.chdir(tmp_path)
    Path("case").mkdir()
    inner = tarred(("c.wav", wav(repeating(3))), packing="gz")
    Path("case/chat.zip").write_bytes(
        zipped(("media/a.wav", wav(voice(1))), ("old.tgz", inner), NOTES)
    )
    return Path("case/chat.zip")


def statuses(verification, source="index"):
    assert verification.log.problems == []
    return {Path(f.path).name: f.status for f in verification.files if f.source == source}


def test_members_are_audited_with_the_digests_of_their_archives(index, chat):
    write(Path("case/b.wav"), borrowing(2))
    result = index.audit("case", altered=False)
    assert copies(result) == [("across", "b.wav", "a.wav", -2.5), ("within", "c.wav", "c.wav", 3.5)]
    assert result.complete
    assert [each.path for each in result.skipped] == ["case/chat.zip/chat.txt"]
    nested = result.recordings[-1]
    assert nested.paths == ["case/chat.zip/old.tgz/c.wav"]
    assert nested.sha256 == hashlib.sha256(wav(repeating(3))).hexdigest()
    assert list(nested.archives) == ["case/chat.zip", "case/chat.zip/old.tgz"]
    assert nested.archives["case/chat.zip"] == sha256(chat)
    assert index.log()[1].details["archives"][0]["sha256"] == sha256(chat)
    assert index.ingest("case").added == []


def test_one_member_can_be_queried_ingested_and_examined_by_the_paper(index, chat):
    member = "case/chat.zip/old.tgz/c.wav"
    for _ in ("unindexed", "indexed"):
        [finding] = index.query(member, start=0.5, end=2, altered=False).findings
        assert (finding.kind, finding.a.path, finding.b.path) == ("within", member, member)
        result = index.detect([member, "case/chat.zip/none"], method="paper")
        assert {each.a.path for each in result.findings} == {member}
        assert [each.paths for each in result.recordings] == [[member]]
        assert [each.reason for each in result.skipped] == ["the archive has no such member"]
    with pytest.raises(AudioError, match="no such member"):
        index.query("case/chat.zip/none")
    with pytest.raises(AudioError, match="name one of its members"):
        index.query(chat)
    assert index.verify().ok


def test_the_report_of_a_queried_member_has_its_audio(cli, chat):
    assert cli("query", chat / "old.tgz/c.wav", "--end", 2, "--report", "out").returncode == 0
    assert list(Path("out").rglob("*-a.flac"))


def test_verify_follows_an_archive_that_moves_or_changes(index, chat):
    index.ingest("case")
    everything = ["chat.zip", "a.wav", "old.tgz", "c.wav"]
    assert statuses(index.verify()) == dict.fromkeys(everything, "matched")
    chat.rename("case/other.zip")
    assert statuses(index.verify()) == dict.fromkeys(everything, "moved")
    chat.write_bytes(zipped(("media/a.wav", wav(voice(1))), ("old.tgz", tarred(NOTES))))
    Path("case/texts.zip").write_bytes(zipped(NOTES))
    assert statuses(index.verify()) == {
        "chat.zip": "changed",
        "a.wav": "matched",
        "old.tgz": "changed",
        "c.wav": "missing",
        "other.zip": "new",
    }


def test_a_new_export_is_kept_beside_the_old_until_that_is_removed(index, chat):
    index.ingest("case")
    old = sha256(chat)
    chat.write_bytes(zipped(("media/a.wav", wav(voice(1)))))
    assert [(each.code, each.path) for each in index.ingest("case").notices] == [
        ("changed", "case/chat.zip")
    ]
    removal = index.remove(old[:10])
    assert (len(removal.deleted), len(removal.kept), removal.left_on_disk) == (1, 1, [])
    assert statuses(index.verify()) == {"chat.zip": "matched", "a.wav": "matched"}
    assert len(index.remove("case/chat.zip/media").deleted) == 1


def test_closed_archives_stay_named_as_unexamined(cli, tmp_path):
    sound = zipped(("a.wav", wav(voice(1))))
    closed = {
        "a.7z": b"7z\xbc\xaf\x27\x1c" + bytes(99),
        "cut.zip": sound[:-200],
        "locked.zip": encrypted(sound),
        "outer.zip": zipped(("a.rar", b"Rar!\x1a\x07\x00" + bytes(99))),
    }
    for name, data in closed.items():
        (tmp_path / name).write_bytes(data)
    assert cli("ingest", tmp_path, "--case", "c").returncode == 3
    done = cli("audit", "--case", "c", "--json")
    assert done.returncode == 3
    unread = [Path(each["path"]) for each in done.json["skipped"] if not each["not_audio"]]
    expected = ["a.7z", "cut.zip", "locked.zip/a.wav", "outer.zip/a.rar"]
    assert unread == [tmp_path / name for name in expected]
    assert cli("verify").returncode == 0


def test_a_document_is_one_file_unless_it_embeds_a_recording(index, tmp_path):
    parts = [("[Content_Types].xml", b"<a/>"), ("printer.bin", bytes(range(256)) * 20)]
    (tmp_path / "a.docx").write_bytes(zipped(*parts))
    (tmp_path / "b.pptx").write_bytes(zipped(*parts, ("media/1.wav", wav(voice(1)))))
    done = index.ingest(tmp_path)
    assert done.complete
    assert [each.path for each in done.skipped] == [f"{tmp_path}/a.docx"]
    assert [each.path for each in done.added] == [f"{tmp_path}/b.pptx/media/1.wav"]


def test_an_archive_that_goes_by_a_name(index, chat):
    chat.write_bytes(encrypted(zipped(("x.wav", b"RIFF"), ("a.wav", wav(voice(1))))))
    shutil.move(chat, "stored")
    for added in (["up.zip/a.wav"], []):
        assert [file.path for file in index.ingest_as("stored", "up.zip", case="c").added] == added
        assert [each.path for each in index.skipped("c")] == ["up.zip/x.wav"]
    assert index.verify().ok
    removal = index.remove("up.zip")
    assert (removal.skipped, removal.left_on_disk) == (["up.zip/x.wav"], [f"{Path.cwd()}/stored"])


@pytest.mark.parametrize("algorithm", ["md5", "sha1", "sha256"])
def test_manifests_list_files_archives_and_members(index, chat, algorithm):
    def manifest(*files):
        lines = [f"{hashlib.new(algorithm, data).hexdigest()}  {name}\n" for name, data in files]
        Path("SUMS").write_text("".join(lines))
        return "SUMS"

    loose = write(Path("case/b.wav"), voice(2))
    wrong = manifest(
        ("case/b.wav", b"other"),
        ("case/chat.zip/media/a.wav", wav(voice(1))),
        ("case/chat.zip/old.tgz/c.wav", b"another"),
        ("case/chat.zip/gone.wav", b"lost"),
    )
    done = index.ingest("case", manifest=wrong)
    assert ([file.path for file in done.added], done.notices) == (["case/chat.zip/media/a.wav"], [])
    refused = [Path(each.path).name for each in done.skipped if "manifest" in each.reason]
    assert refused == ["b.wav", "gone.wav", "c.wav"]
    assert statuses(index.verify(manifest=wrong), "manifest") == {
        "b.wav": "changed",
        "a.wav": "matched",
        "c.wav": "changed",
        "gone.wav": "missing",
    }
    right = manifest(("case/b.wav", loose.read_bytes()), ("case/chat.zip", chat.read_bytes()))
    done = index.ingest("case", manifest=right)
    assert (len(done.added), done.complete, done.notices) == (2, True, [])
    assert index.verify(manifest=right).ok
    loose.rename("case/z.wav")
    assert statuses(index.verify(manifest=right), "manifest")["b.wav"] == "moved"
