"""Finding the start of one audio file inside another file."""

import re

import numpy as np

from cmfindex.audio.job import Job

# For each four-byte magic word, the whole signature. Each is too long to occur by chance.
_SIGNATURES = {
    b"RIFF": rb"RIFF....(WAVE|AVI )",
    b"RIFX": rb"RIFX....WAVE",
    b"RF64": rb"RF64....WAVE",
    b"BW64": rb"BW64....WAVE",
    b"riff": rb"riff\x2e\x91\xcf\x11",
    b"FORM": rb"FORM....AIF[FC]",
    b"caff": rb"caff\0\x01\0\0",
    b".snd": rb"\.snd\0\0.{6}\0\0\0[\x01-\x1b]",
    b"NIST": rb"NIST_1A\n",
    b"fLaC": rb"fLaC[\0\x80]\0\0\x22",
    b"OggS": rb"OggS\0\x02\0{8}",
    b"#!AM": rb"#!AMR(-WB)?\n",
    b"\x1aE\xdf\xa3": rb"\x1aE\xdf\xa3.{1,48}(webm|matroska)",
    b"ftyp": rb"\0\0\0[\x0c-\xff]ftyp[ -~]{4}",
    b"0&\xb2u": rb"0&\xb2u\x8ef\xcf\x11",
    b".RMF": rb"\.RMF\0\0\0\x12\0",
    b"FLV\x01": rb"FLV\x01.\0\0\0\x09",
}
_ANY = re.compile(b"|".join(_SIGNATURES.values()), re.DOTALL)
_LONGEST = 64
_BYTES_AT_ONCE = 1 << 18
_LEAD = 4  # Bytes of a signature that may come before its magic word.

# A magic word at any offset holds one of these pairs of bytes at an even offset.
_PAIRS = np.zeros(1 << 16, bool)
_PAIRS[[int.from_bytes(word[n : n + 2], "little") for word in _SIGNATURES for n in (0, 1)]] = True


def is_at(job: Job, offset: int) -> bool:
    return _ANY.match(job.bytes_at(offset, _LONGEST)) is not None


def find(job: Job, start: int) -> int:
    """The offset of the first signature from `start` on, or else the size of the file."""
    for offset in range(start, job.size, _BYTES_AT_ONCE):
        found = _first(job.bytes_at(offset, _BYTES_AT_ONCE + _LONGEST))
        if found is not None:
            return offset + found
        job.beat()
    return job.size


def _first(data: bytes) -> int | None:
    """A table of pairs sifts the bytes many times faster than the pattern can."""
    pairs = np.frombuffer(data, "<u2", len(data) // 2)
    for pair in (2 * np.flatnonzero(_PAIRS.take(pairs))).tolist():
        for word in (pair - 1, pair):
            if data[word : word + 4] in _SIGNATURES:
                match = _ANY.search(data, max(word - _LEAD, 0), word + _LONGEST)
                if match:
                    return match.start()
    return None
