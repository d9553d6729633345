import gzip
import hashlib
import random
import tempfile
import tracemalloc
import zipfile
from functools import partial

import pytest

from cmfindex.archives import limits, opening
from cmfindex.archives.walking import Archive, Walk
from cmfindex.errors import LimitError, NotAudioError
from tests.packing import encrypted, tarred, zipped

ONE, TWO = random.Random(1).randbytes(3000), random.Random(2).randbytes(3000)
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
PACKERS = {f"zip{method}": partial(zipped, method=method) for method in METHODS} | {
    f"tar{packing}": partial(tarred, packing=packing) for packing in ("", "gz", "bz2", "xz")
}
every_format = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Gives each member's bytes or problem by its path, and checks that nothing is left behind."""
    scratch, path = tmp_path / "scratch", tmp_path / "x"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def read(data):
        path.write_bytes(data)
        found = {}
        for member in opening.members(path, Archive("x", "", len(data)), Walk(unpack=True)):
            if member.problem:
                found[member.path] = member.problem
            elif member.file:
                found[member.path] = member.file.read_bytes()
                assert member.sha256 == hashlib.sha256(found[member.path]).hexdigest()
        assert sorted(tmp_path.rglob("*")) == [scratch, path]
        return found

    return read


@every_format
def test_nested_members_come_out_whole(read, pack):
    data = pack(("a", ONE), ("in/b.zip", zipped(("c.gz", gzip.compress(TWO)))))
    assert read(data) == {"x/a": ONE, "x/in/b.zip/c.gz/c": TWO}


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_names_are_only_labels(read, pack):
    data = pack(("../a", ONE), ("/etc/a", ONE), ("a.wav", ONE), ("./a.wav", TWO))
    assert read(data) == {"x/(..)/a": ONE, "x/etc/a": ONE, "x/a.wav": ONE, "x/a (2).wav": TWO}


def test_old_code_pages_and_links(read):
    assert list(read(zipped(("caf#", ONE)).replace(b"caf#", b"caf\x82"))) == ["x/café"]
    found = read(tarred(("caf\udce9", ONE), ("link", "../x")))
    assert found[r"x/caf\xe9"] == ONE
    assert isinstance(found["x/link"], NotAudioError)


def test_an_encrypted_member_costs_no_other(read):
    found = read(encrypted(zipped(("a", ONE), ("b", TWO))))
    assert "encrypted" in str(found["x/a"])
    assert found["x/b"] == TWO


@every_format
def test_no_member_is_lost_in_silence_wherever_the_damage_is(read, pack):
    data, chance = pack(("a", ONE), ("b", TWO)), random.Random(3)
    for _ in range(40):
        at = chance.choice([chance.randrange(600, len(data)), len(data) - chance.randrange(1, 140)])
        flipped = data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]
        for damaged in (data[:at], flipped):
            found = read(damaged).values()
            admitted = any(not isinstance(each, bytes | NotAudioError) for each in found)
            assert admitted or [len(each) for each in found] == [len(ONE), len(TWO)], at


@every_format
def test_a_second_archive_behind_the_first_is_admitted(read, pack):
    found = read(pack(("a", ONE)) + pack(("b", TWO)))
    assert "not examined" in str(found["x"])


@every_format
def test_an_archive_is_refused_past_its_expanded_size(read, pack, monkeypatch):
    monkeypatch.setattr(limits, "BASE_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_RATIO", 0)
    assert isinstance(read(pack(("a", bytes(20_000))))["x"], LimitError)


def test_nested_archives_share_the_limits(read, monkeypatch):
    data = ONE
    for _ in range(limits.MAX_DEPTH):
        data = zipped(("a", data))
    assert list(read(data).values()) == [ONE]
    assert "nested deeper" in str(*read(zipped(("a", data))).values())
    monkeypatch.setattr(limits, "MAX_MEMBERS", 5)
    inner = tarred(("a", ONE), ("b", TWO))
    assert "more members" in str(read(zipped(("1", inner), ("2", inner)))["x/2"])


@pytest.mark.parametrize("method", METHODS[1:3])
def test_a_member_that_understates_its_size_takes_little_memory(read, method):
    data = bytearray(zipped(("a", bytes(60 << 20)), method=method))
    at = data.rindex(b"PK\x01\x02") + 24
    data[at : at + 4] = (1000).to_bytes(4, "little")
    tracemalloc.start()
    try:
        found = read(bytes(data))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "damaged" in str(found["x/a"])
    assert peak < 10 << 20
