"""Small cases of synthetic speech with known copies, and ways to look at what was found."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech

RATE = 16000

CASE_COPIES = [("across", "a.wav", "b.wav", 2.5), ("within", "c.wav", "c.wav", 3.5)]
"""What `copies` gives for the folder that `write_case` makes."""


@cache
def voice(seed, seconds=6):
    return speech(seconds, seed=seed)


def borrowing(seed, source=1):
    """Another voice with seconds 1 to 2.5 of `source` pasted at 3.5."""
    return paste(voice(seed), 3.5, cut(voice(source), 1, 2.5))


def repeating(seed):
    """A voice with its own seconds 0.5 to 2 pasted at 4."""
    return paste(voice(seed), 4, cut(voice(seed), 0.5, 2))


def write(path, *channels, rate=RATE):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(file, np.stack(channels, axis=1), rate, "PCM_16", format="WAV")
    return path


def write_broken(path):
    """A WAV file that ends inside its header."""
    path.write_bytes(write(path, voice(1)).read_bytes()[:30])
    return path


def write_case(folder):
    write(folder / "a.wav", voice(1))
    write(folder / "b.wav", borrowing(2))
    write(folder / "c.wav", repeating(3))
    return folder


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def names(items):
    """The file names of things that have a `path`."""
    return [Path(item.path).name for item in items]


def copies(result):
    """The kind, file names and offset of each confirmed finding."""
    return sorted(
        (each.kind, *names([each.a, each.b]), round(each.b.start - each.a.start, 2))
        for each in result.findings
        if each.grade == "confirmed"
    )


def row_counts(database):
    """The rows of every table."""
    from cmfindex.store.schema.migrate import table_names

    with database.transaction() as connection:
        return {
            name: connection.exec_driver_sql(f"SELECT count(*) FROM {name}").scalar()
            for name in table_names(connection)
        }
