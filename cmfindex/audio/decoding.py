"""From a file of any kind to its distinct channels, at one rate and on a player's timeline."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from cmfindex.audio import content, decoders, spool
from cmfindex.audio.files import cause, open_regular
from cmfindex.audio.job import Request
from cmfindex.audio.raw import RawFormat
from cmfindex.errors import AudioError, InputError
from cmfindex.results import Json, Notice
from cmfindex.samples import RATE, Reader

_LONGEST_SUFFIX = 16


@dataclass(frozen=True)
class DecodedChannel:
    number: int
    """Counts from 0 through all audio tracks of the file."""
    track: int
    length: int
    """Samples from the start of the file to the end of the track, or of the span if sooner."""
    codec: str
    bit_rate: int
    """Bits a second for each channel of the track."""
    read: Reader


@dataclass(frozen=True)
class Decoded:
    container: str
    codec: str
    sample_rate: int
    """Of the file's first track."""
    duration: float
    """Of the whole file; if decoding stopped at the end of a span, as far as headers told."""
    notices: list[Notice]
    channels: list[DecodedChannel]
    """Without silent channels and repeats of earlier ones, as judged in the span. May be empty."""
    metadata: dict[str, str] = field(default_factory=dict)
    """The file's tags, as single lines of limited number and length, and its measured bit rate."""
    raw: RawFormat | None = None
    """The stated format, if the file was read in it."""


@contextmanager
def decode(
    path: Path,
    *,
    rate: int = RATE,
    start: float = 0.0,
    end: float | None = None,
    raw: RawFormat | None = None,
) -> Iterator[Decoded]:
    """Decode a file, or at least its span from `start` to `end` seconds, for the `with` block.

    `raw` is used only if the file is in no known format.
    Raises `NotAudioError`, `AudioError` or `LimitError`, whose message does not name the file.
    """
    start, end = max(start, 0.0), math.inf if end is None else end
    if not start < end:
        raise InputError(f"the start, {start:g} s, must lie before the end, {end:g} s")
    suffix = Path(path).suffix[:_LONGEST_SUFFIX]
    with open_regular(path) as source:
        kind = content.classify(_head(source), suffix)
        with spool.create() as file:
            stated = None if raw is None else str(raw)
            request = Request(kind, suffix, int(rate), float(start), float(end), stated)
            answer = decoders.run(request, source, file)
            answer["channels"] = [_channel(file, each) for each in answer["channels"]]
            answer["notices"] = [Notice(**each) for each in answer["notices"]]
            answer["raw"] = raw if answer.pop("stated", False) else None
            yield Decoded(**answer)


def _head(source: IO[bytes]) -> bytes:
    try:
        return source.read(content.HEAD_BYTES)
    except OSError as error:
        raise AudioError(cause(error)) from error


def _channel(file: IO[bytes], fields: Json) -> DecodedChannel:
    table = dict(fields.pop("table"))
    return DecodedChannel(**fields, read=partial(spool.read, file, table, fields["length"]))
