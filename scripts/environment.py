"""Makes or refreshes the clone's `.venv`: `python3 scripts/environment.py run|test`.

Small files in `.venv` hold the state. `root` names the clone. `installed-<purpose>` is a copy of
the `pyproject.toml` and the lock that were installed, so `environment.sh` sees that all is well.
`installing` outlasts an install only if that failed, and may have left half a package.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
LOG = VENV / "install.log"
VERSIONS = ROOT / "requirements.lock"
EXTRAS = {"run": "cluster,serve", "test": "test"}


def main(purpose):
    import fcntl  # Windows has none.

    VENV.mkdir(exist_ok=True)
    with open(VENV / "lock", "ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        wanted = (ROOT / "pyproject.toml").read_bytes() + VERSIONS.read_bytes()
        if not is_usable():
            clear()
        if read(f"installed-{purpose}") == wanted:
            return  # Another first run has done it while we waited.
        print(f"Installing what cmfindex needs into {VENV} (a minute, once)", file=sys.stderr)
        install(EXTRAS[purpose], lock)
        for served in {"run", purpose}:
            (VENV / f"installed-{served}").write_bytes(wanted)


def read(name):
    return (VENV / name).read_bytes() if (VENV / name).exists() else None


def is_usable():
    """False if the clone has moved, its Python has gone, or an install did not finish."""
    here = read("root") in (None, bytes(ROOT) + b"\n")
    return here and PYTHON.exists() and read("installing") is None


def clear():
    (VENV / "installing").touch()
    for path in VENV.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        elif path.name not in ("lock", "installing"):
            path.unlink()


def install(extras, lock):
    def python(*arguments):
        # The child holds the lock too, in case we are killed and it goes on.
        command = [PYTHON, "-I", "-m", *arguments]
        with open(LOG, "ab") as log:
            return subprocess.call(
                command, cwd=ROOT, stdout=log, stderr=log, pass_fds=[lock.fileno()]
            )

    (VENV / "installing").touch()
    for stale in (LOG, *VENV.glob("installed-*")):
        stale.unlink(missing_ok=True)
    if not PYTHON.exists():
        venv.create(VENV, symlinks=True)
    (VENV / "root").write_bytes(bytes(ROOT) + b"\n")
    if not (VENV / "bin" / "pip3").exists() and python("ensurepip"):
        raise failure("ensurepip failed (Debian and Ubuntu have it in python3-venv)")
    options = "--no-compile", "--disable-pip-version-check", f"--constraint={VERSIONS.name}"
    if python("pip", "install", *options, f"-e.[{extras}]"):
        raise failure("pip failed")
    link_relatively()
    # Unlike pip, this uses all cores. A file that fails here is compiled when it is imported.
    # Our own files too, or under PYTHONDONTWRITEBYTECODE each worker would compile them anew.
    folders = VENV / "lib", ROOT / "cmfindex"
    python("compileall", "-qq", "-j0", "-x", r"site-packages/.*/tests/", *folders)
    (VENV / "installing").unlink()


def link_relatively():
    """Python reads a .pth file in the locale's encoding, and dies if our path is not in that."""
    for link in VENV.glob("lib/*/site-packages/*cmfindex*.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n")


def failure(cause):
    print(*LOG.read_text(errors="replace").splitlines()[-10:], sep="\n", file=sys.stderr)
    return OSError(f"{cause}; the whole output is in {LOG}")


if __name__ == "__main__":
    if sys.platform == "win32":
        sys.exit("cmfindex: it does not run on Windows itself; run it in WSL (wsl --install)")
    try:
        main(sys.argv[1])
    except OSError as error:
        sys.exit(f"cmfindex: cannot set up {VENV}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
