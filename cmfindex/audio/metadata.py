"""What a file says about itself: its encoder, dates, device and other tags.

FFmpeg gives the tags of the files that it reads. Those of WAV and FLAC are read here, since it
leaves out iXML and takes longer to load than such a file takes to decode.
"""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator

from cmfindex.audio import grammars, structure
from cmfindex.audio.job import Job

Tags = Iterator[tuple[str, str]]

MOST_TAGS = 64
LONGEST_NAME = 64
LONGEST_VALUE = 500
_MOST_BYTES = 1 << 18
_VORBIS_COMMENT = 4
_INFO = {
    b"IARL": "archival_location",
    b"IART": "artist",
    b"ICMT": "comment",
    b"ICOP": "copyright",
    b"ICRD": "date",
    b"IENG": "engineer",
    b"IGNR": "genre",
    b"INAM": "title",
    b"IPRD": "product",
    b"ISBJ": "subject",
    b"ISFT": "encoder",
    b"ISRC": "source",
    b"ITCH": "technician",
}
_BEXT = {  # EBU Tech 3285: where each text lies in the chunk.
    "description": slice(0, 256),
    "originator": slice(256, 288),
    "originator_reference": slice(288, 320),
    "origination_date": slice(320, 330),
    "origination_time": slice(330, 338),
    "coding_history": slice(602, None),
}
_XML_LEAF = re.compile(r"<([\w:.-]{1,64})>([^<]+)</\1>")


def bounded(tags: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The first tags, each as one line of limited length. Values under one name are joined."""
    kept: dict[str, str] = {}
    for raw_name, raw_value in tags:
        name, value = _line(raw_name.lower(), LONGEST_NAME), _line(raw_value, LONGEST_VALUE)
        if name and value and (name in kept or len(kept) < MOST_TAGS):
            if name in kept and value not in kept[name].split("; "):
                kept[name] = _line(f"{kept[name]}; {value}", LONGEST_VALUE)
            kept.setdefault(name, value)
    return kept


def of_wav(job: Job) -> Tags:
    """The INFO list, the Broadcast WAV extension and iXML."""
    grammar = grammars.of(job)
    assert grammar is not None
    for offset, unit in structure.units(job, grammar, grammar.first):
        if reader := {b"LIST": _info, b"bext": _bext, b"iXML": _ixml}.get(unit.name):
            size = min(unit.size - unit.header, _MOST_BYTES)
            yield from reader(job.bytes_at(offset + unit.header, size))


def of_flac(job: Job) -> Tags:
    for kind, offset, size in structure.flac_blocks(job):
        if kind == _VORBIS_COMMENT:
            yield from _vorbis_comment(job.bytes_at(offset, min(size, _MOST_BYTES)))


def _info(data: bytes) -> Tags:
    at = 4
    while data.startswith(b"INFO") and at + 8 <= len(data):
        name, size = data[at : at + 4], int.from_bytes(data[at + 4 : at + 8], "little")
        yield _INFO.get(name, _text(name)), _text(data[at + 8 : at + 8 + size])
        at += 8 + size + size % 2


def _bext(data: bytes) -> Tags:
    for name, place in _BEXT.items():
        yield f"bext.{name}", _text(data[place])
    if any(samples_since_midnight := data[338:346]):
        yield "bext.time_reference", str(int.from_bytes(samples_since_midnight, "little"))
    yield "bext.umid", data[348:412].rstrip(b"\0").hex()


def _ixml(data: bytes) -> Tags:
    """No XML parser is needed for the leaves, and recorders write XML that one would refuse."""
    for name, value in _XML_LEAF.findall(_text(data)):
        yield f"ixml.{name}", html.unescape(value[:LONGEST_VALUE])


def _vorbis_comment(data: bytes) -> Tags:
    size = int.from_bytes(data[:4], "little")
    yield "encoder", _text(data[4 : 4 + size])
    at = 8 + size
    while at < len(data):
        size = int.from_bytes(data[at : at + 4], "little")
        name, _, value = _text(data[at + 4 : at + 4 + size]).partition("=")
        yield name, value
        at += 4 + size


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="surrogateescape")


def _line(text: str, longest: int) -> str:
    """Bytes that are not UTF-8 are shown as in file names. Control characters become spaces."""
    text = text[: 8 * longest].encode(errors="surrogateescape").decode(errors="backslashreplace")
    shown = (" " if unicodedata.category(each) in ("Cc", "Cf") else each for each in text)
    line = " ".join("".join(shown).split())
    return line if len(line) <= longest else line[: longest - 1] + "…"
