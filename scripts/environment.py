"""Makes or refreshes the clone's `.venv`: `python3 scripts/environment.py run|test`.

Small files in `.venv` hold the state. `root` names the clone. `installed-<purpose>` is a copy of
the `pyproject.toml` that was installed, so `environment.sh` sees at a glance that all is well.
`installing` outlasts an install only if that failed, and may have left half a package.
"""

import fcntl
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
EXTRAS = {"run": "cluster,serve", "test": "test"}


def main(purpose):
    VENV.mkdir(exist_ok=True)
    with open(VENV / "lock", "ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        wanted = (ROOT / "pyproject.toml").read_bytes()
        if not is_usable():
            clear()
        if read(f"installed-{purpose}") == wanted:
            return  # Another first run has done it while we waited.
        print(f"Installing what cmfindex needs into {VENV}, once...", file=sys.stderr)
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
    def python(*arguments, output=None):
        # The child holds the lock too, in case we are killed and it goes on.
        command = [PYTHON, "-I", "-m", *arguments]
        return subprocess.call(command, cwd=ROOT, stdout=output, pass_fds=[lock.fileno()])

    (VENV / "installing").touch()
    for stamp in VENV.glob("installed-*"):
        stamp.unlink()
    if not PYTHON.exists():
        venv.create(VENV, symlinks=True)
    (VENV / "root").write_bytes(bytes(ROOT) + b"\n")
    if not (VENV / "bin" / "pip3").exists() and python("ensurepip", output=subprocess.DEVNULL):
        raise OSError("this Python has no ensurepip; on Debian and Ubuntu install python3-venv")
    if python("pip", "install", "--quiet", "--disable-pip-version-check", "-e", f".[{extras}]"):
        raise OSError("pip failed, as it says above")
    (VENV / "installing").unlink()


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except OSError as error:
        sys.exit(f"cmfindex: cannot set up {VENV}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
