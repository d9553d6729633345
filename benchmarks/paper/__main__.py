"""Repeat the experiments of Yang, Liu and Cao, and print the tables of docs/paper.md.

    python -m benchmarks.paper SPEECH --out FOLDER

SPEECH holds one folder for each voice, as LibriSpeech's train-clean-100 does, with at least two
minutes of each. Every other voice is kept for comparing the open choices. FOLDER gets the figures
and the measurements; given again, it is reused, so give a new one after changing the code.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.paper import choices, noise, tables
from benchmarks.paper.bench import Bench
from benchmarks.paper.recordings import find_voices
from cmfindex.errors import CmfindexError, InputError
from cmfindex.store import upkeep
from cmfindex.store.database import Database

EXPERIMENTS = {
    "protocol": tables.protocol_table,
    "short": tables.short_table,
    "literal": tables.literal_table,
    "opus": tables.opus_table,
    "noise": noise.noise_figures,
    "choices": choices.choices_table,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.paper",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("speech", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--size", type=float, default=1.0, help="scales the number of recordings")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    if options.seed < 0 or not 0 < options.size < 1e6:
        parser.error("--size must be positive, and --seed not negative")
    with tempfile.TemporaryDirectory() as home:
        db = Database.locate(home)
        try:
            run(db, options)
        except (CmfindexError, OSError) as error:
            sys.exit(f"error: {error}")
        finally:
            upkeep.stop(db)


def run(db: Database, options: argparse.Namespace) -> None:
    voices = find_voices(options.speech)
    options.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(db, voices[::2], voices[1::2], options.out, options.seed, options.size)
    settings = [str(options.speech.resolve()), options.seed, options.size]
    if bench.kept("settings", lambda: settings) != settings:
        raise InputError(f"{options.out} holds a run on other speech, or of another seed or size")
    for name in options.only:
        print(EXPERIMENTS[name](bench), flush=True)


if __name__ == "__main__":
    main()
