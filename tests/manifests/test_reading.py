import os
import shutil
import subprocess
import unicodedata
from hashlib import sha256

import pytest

from cmfindex.errors import InputError, NotFoundError
from cmfindex.manifests import read_manifest

NAMES = ["data/café 1.wav", "data/sub/b, (c) = d.wav"]
DIGEST, MD5 = "ab" * 32, "c" * 32
FORMS = {
    "text": ("", "{digest}  {name}"),
    "binary": ("; made on a Tuesday\n\n", "{digest} *./{name}"),
    "bsd": ("", "SHA256 ({name}) = {digest}"),
    "bsd -r": ("", "{digest} {name}"),
    "openssl": ("", "SHA2-256({name})= {digest}"),
    "hashdeep": (
        "%%%% HASHDEEP-1.0\n%%%% size,md5,sha256,filename\n## Invoked from: /old\n##\n",
        f"7,{MD5},{{digest}},/old/case/{{name}}",
    ),
    "powershell": (
        "\nAlgorithm  Hash  Path\n---------  ----  ----\n",
        "SHA256  {digest}  E:/{name} ",
    ),
    "csv": ('#TYPE FileHash\n"Algorithm","Hash","Path"\n', '"SHA256","{digest}","C:/x/{name}"'),
}


def digest(name):
    return sha256(os.fsencode(name)).hexdigest()


def make(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(os.fsencode(name))
    return [(folder / name, digest(name)) for name in names]


def read(path, data):
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return [(entry.path, entry.digest) for entry in read_manifest(path)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]
)
@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_encoding(tmp_path, form, windows, encoding):
    heading, line = FORMS[form]
    case = str.upper if windows else str
    text = heading + "\n".join(line.format(digest=case(digest(n)), name=n) for n in NAMES)
    if windows:
        text = text.replace("/", "\\").replace("\n", "\r\n") + "\r\n\r\n"
    expected = make(tmp_path, NAMES)
    assert read(tmp_path / "sums", text.encode(encoding)) == expected


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
@pytest.mark.parametrize("flags", [[], ["--binary"], ["--tag"], ["--zero"]])
def test_what_sha256sum_writes_for_awkward_names(tmp_path, flags):
    names = ["a\nb", "back\\n", " space ", "*star", "# x", "100%25", os.fsdecode(b"\xff")]
    expected = make(tmp_path, names)
    done = subprocess.run(["sha256sum", *flags, *names], cwd=tmp_path, capture_output=True)
    assert read(tmp_path / "sums", done.stdout) == expected


def test_hashdeep_gives_sizes(tmp_path):
    read(tmp_path / "m", f"%%%% HASHDEEP-1.0\n%%%% size,sha256,filename\n12,{DIGEST},a\n")
    assert read_manifest(tmp_path / "m")[0].size == 12


def test_a_bag_has_its_own_escapes_encoding_and_bounds(tmp_path):
    (tmp_path / "bagit.txt").write_text("Tag-File-Character-Encoding: ISO-8859-1\n")
    manifest = tmp_path / "manifest-sha256.txt"
    found = read(manifest, f"{DIGEST} \t data/é%0a%2525%20.wav\r".encode("latin-1"))
    assert found == [(tmp_path / "data/é\n%25%20.wav", DIGEST)]
    with pytest.raises(InputError, match="outside the bag"):
        read(manifest, f"{DIGEST} data/../../other.wav")


def test_names_may_start_from_the_folder_above_or_the_current_one(tmp_path, monkeypatch):
    expected = make(tmp_path / "case", NAMES)
    text = "".join(f"{digest(name)}  {name}\n" for name in NAMES)
    assert read(tmp_path / "case/data/sums", text) == expected
    monkeypatch.chdir(tmp_path / "case")
    assert read(tmp_path / "sums", text) == expected


def test_missing_files_are_placed_beside_the_others(tmp_path):
    make(tmp_path, ["a.wav"])
    found = read(tmp_path / "sums", f"{DIGEST}  D:\\x\\a.wav\n{DIGEST}  D:\\x\\sub\\gone.wav\n" * 2)
    assert found == [(tmp_path / "a.wav", DIGEST), (tmp_path / "sub/gone.wav", DIGEST)]


def test_a_name_from_macos_finds_its_file(tmp_path):
    make(tmp_path, NAMES)
    ((path, _),) = read(tmp_path / "sums", f"{DIGEST}  {unicodedata.normalize('NFD', NAMES[0])}")
    assert path.is_file()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "lists no files"),
        (f"{DIGEST * 2}  a.wav", "line 1 .* SHA-512; only SHA-256"),
        (f"SHA1 (a.wav) = {MD5}", "not 40 hexadecimal digits"),
        (f"MD4 (a.wav) = {MD5}", "MD4; only SHA-256"),
        (f"SHA3-256 (a.wav) = {DIGEST}", "SHA3-256; only SHA-256"),
        (f"{DIGEST}  a\n\n{DIGEST[1:]}  b", "line 3 .* not 64 hexadecimal digits"),
        (f"{DIGEST}  a\n\x1b[2Jsha256sum: b: Is a directory", r"line 2 \(\\x1b"),
        (DIGEST, "followed by a file name"),
        ("%%%% HASHDEEP-1.0\n%%%% size,tiger,filename\n", "hashdeep -c sha256"),
        (f"%%%% size,sha256,filename\nbig,{DIGEST},a", "not a whole number"),
        (f"Algorithm Hash Path\nSHA256 {DIGEST} C:\\Users\\exa...", "Export-Csv"),
        ("abc".encode("utf-16")[:-1], "cannot be read as utf-16"),
    ],
)
def test_nothing_is_skipped_or_misread_in_silence(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        read(tmp_path / "sums", text)


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, error, reason in [
        ("nothing", NotFoundError, "no such manifest"),
        ("pipe", InputError, "not a regular file"),
        (".", InputError, "manifest-sha256.txt"),
    ]:
        with pytest.raises(error, match=reason):
            read_manifest(tmp_path / name)
