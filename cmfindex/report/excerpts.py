"""Where a report gets its audio."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cmfindex.samples import RATE, Samples

Excerpt = Callable[[str, int, float, float], Samples]
"""Gives `start` to `end` seconds of a recording's channel at `RATE`, with zeros outside the
recording, or raises `NotFoundError`. Its arguments are `sha256, channel, start, end`."""


@contextmanager
def with_file(
    excerpt: Excerpt, path: Path, sha256: str, start: float, end: float, raw: str | None = None
) -> Iterator[Excerpt]:
    """`excerpt`, extended by a span of a queried file that the index does not hold."""
    from cmfindex.archives.opening import as_file
    from cmfindex.audio.decoding import decode  # slow to import
    from cmfindex.audio.raw import RawFormat

    stated = None if raw is None else RawFormat.parse(raw)
    with as_file(path) as file, decode(file, start=start, end=end, raw=stated) as decoded:
        readers = {(sha256, channel.number): channel.read for channel in decoded.channels}

        def extended(recording: str, channel: int, first: float, last: float) -> Samples:
            if read := readers.get((recording, channel)):
                return read(round(first * RATE), round(last * RATE))
            return excerpt(recording, channel, first, last)

        yield extended
