"""The set-up scripts, on a stand-in project that installs without a network."""

import itertools
import re
import shutil
import subprocess
import tomllib
from concurrent.futures import ThreadPoolExecutor

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import pathlib, zipfile

def build_wheel(*_):
    raise NotImplementedError

def build_editable(folder, config_settings=None, metadata_directory=None):
    print("noise")
    if pathlib.Path("broken").exists():
        raise SystemExit(1)
    with open("installs", "a") as installs:
        installs.write("x")
    name, info = "cmfindex-1-py3-none-any.whl", "cmfindex-1.dist-info"
    with zipfile.ZipFile(pathlib.Path(folder, name), "w") as wheel:
        wheel.writestr("cmfindex.pth", str(pathlib.Path.cwd()))
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: cmfindex\\nVersion: 1\\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""


def test_the_first_run_installs_once_and_later_ones_only_when_they_must(tmp_path, pytestconfig):
    clone, evidence = tmp_path / "my clöne", tmp_path / "evidence"
    shutil.copytree(pytestconfig.rootpath / "scripts", clone / "scripts")
    (clone / "pyproject.toml").write_text(PYPROJECT)
    (clone / "requirements.lock").write_text("other==1\n")
    (clone / "backend.py").write_text(BACKEND)
    (clone / "cmfindex.py").write_text("import os, sys; print(os.getcwd(), sys.argv[1:]); exit(3)")
    evidence.mkdir()
    (evidence / "cmfindex.py").write_text("print('run from the current folder')")
    (evidence / "link").symlink_to(clone / "scripts" / "cmfindex")

    def run(locale="C.UTF-8"):
        command = ["env", f"LC_ALL={locale}", "PIP_NO_INDEX=1", "./link", "a b", ""]
        done = subprocess.run(command, cwd=evidence, capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr

    expected = (3, f"{evidence} ['a b', '']\n")
    with ThreadPoolExecutor() as threads:
        assert [outcome[:2] for outcome in threads.map(run, ["C.UTF-8"] * 2)] == [expected] * 2
    assert run("C") == (*expected, "")
    assert (clone / "installs").read_text() == "x"

    (clone / "pyproject.toml").write_text(PYPROJECT + "# changed\n")
    (clone / "broken").touch()
    code, output, complaint = run()
    assert (code, output) == (1, "")
    assert complaint.splitlines()[-1].startswith("cmfindex: cannot set up")

    (clone / "broken").unlink()
    (clone / ".venv" / "half a package").touch()
    assert run()[:2] == expected
    assert not (clone / ".venv" / "half a package").exists()
    assert (clone / "installs").read_text() == "xx"

    (clone / "requirements.lock").write_text("cmfindex==2\n")
    code, _, complaint = run()  # The project is at version 1, so pip cannot obey this lock.
    assert code == 1
    assert "pip failed" in complaint


def test_the_lock_pins_every_dependency_within_its_bounds_and_names_no_host(pytestconfig):
    """If this fails, run scripts/lock."""
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    lines = (pytestconfig.rootpath / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(not pin.url and re.fullmatch(r"==[\w.]+", str(pin.specifier)) for pin in pins)
    assert not any("://" in line for line in lines)
    extras = [project["optional-dependencies"][name] for name in ("cluster", "serve", "test")]
    for wanted in map(Requirement, itertools.chain(project["dependencies"], *extras)):
        name = canonicalize_name(wanted.name)
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == name]
        assert versions or name == "cmfindex", name
        assert all(version in wanted.specifier for version in versions), name
