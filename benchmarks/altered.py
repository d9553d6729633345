"""What the search for altered copies costs, as ratios to `--no-altered` in one run.

    python -m benchmarks.altered FOLDER... --scratch FOLDER

Each audit of the folders starts on a new index and includes the ingest. The results are left in
the scratch folder. Run nothing else meanwhile.
"""

import argparse
import shutil
from pathlib import Path

from benchmarks.measuring import Run, cmfindex, memory, ratio


def audit(folders: list[Path], scratch: Path, name: str, *options: str) -> Run:
    home = scratch / f"home-{name}"
    home.mkdir(mode=0o700, parents=True)
    try:
        cmfindex(home, "stats")  # Makes the server.
        done = cmfindex(home, "audit", *folders, *options, watch=True)
    finally:
        cmfindex(home, "db", "stop")
        shutil.rmtree(home)
    (scratch / f"{name}.json").write_bytes(done.output)
    return done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--scratch", type=Path, required=True)
    options = parser.parse_args()
    plain = audit(options.folders, options.scratch, "plain", "--no-altered")
    altered = audit(options.folders, options.scratch, "altered")
    ratio("audit by default to --no-altered", altered.wall, plain.wall)
    ratio("the same in CPU time", altered.cpu, plain.cpu)
    memory("the audit by default", altered)


if __name__ == "__main__":
    main()
