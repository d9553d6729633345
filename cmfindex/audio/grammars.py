"""How each container divides its bytes into units: chunks, boxes, pages, elements or packets.

Only the headers of the outer units are read, to learn where they end. The libraries do the rest.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

from cmfindex.audio.job import Job

OPEN = 1 << 63
"""The size of a unit that goes on to the end of the file."""


class Unit(NamedTuple):
    name: bytes
    header: int
    size: int
    """With its header and padding."""


@dataclass(frozen=True)
class Grammar:
    magic: bytes
    """A pattern for the start of the file."""
    first: int
    """The offset of the first unit."""
    unit: Callable[[Job, int], Unit | None]
    """The unit at an offset, or None if the bytes there are none."""
    once: bytes | None = None
    """The name of a unit of which libraries read only one."""
    sync: bytes | None = None
    """What units begin with, so that one can be found after damage."""


def of(job: Job) -> Grammar | None:
    head = job.bytes_at(0, 1024)
    return next((each for each in _GRAMMARS if re.match(each.magic, head, re.DOTALL)), None)


def _is_name(data: bytes) -> bool:
    return re.fullmatch(rb"[ -~\xa9]{4}", data) is not None


def _chunk(order: Literal["little", "big"], job: Job, at: int) -> Unit | None:
    """Of RIFF and AIFF. Some programs leave out the byte that pads one to an even size."""
    head = job.bytes_at(at, 8)
    name, size = head[:4], int.from_bytes(head[4:], order)
    if len(head) < 8 or not _is_name(name):
        return None
    if (name, size) == (b"data", 0xFFFFFFFF) and job.bytes_at(12, 4) == b"ds64":
        size = int.from_bytes(job.bytes_at(28, 8), "little")
    if size % 2 and at + 8 + size < job.size:
        after = job.bytes_at(at + 8 + size, 8)
        size += not (_is_name(after[:4]) and int.from_bytes(after[4:], order) < job.size - at)
    return Unit(name, 8, 8 + size)


def _w64_chunk(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 24)
    size = int.from_bytes(head[16:], "little")
    padding = max(min(-size % 8, job.size - at - size), 0)
    return Unit(head[:4], 24, size + padding) if size >= 24 else None


def _caf_chunk(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 12)
    return Unit(head[:4], 12, 12 + int.from_bytes(head[4:])) if _is_name(head[:4]) else None


def _au_file(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(0, 12)
    header = int.from_bytes(head[4:8])
    return None if at else Unit(b"data", header, max(header + int.from_bytes(head[8:]), 12))


def _box(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 16)
    name, size = head[4:8], int.from_bytes(head[:4])
    header, size = (16, int.from_bytes(head[8:])) if size == 1 else (8, size or OPEN)
    return Unit(name, header, size) if _is_name(name) and size >= header else None


def _asf_object(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 24)
    size = int.from_bytes(head[16:], "little")
    return Unit(head[:16], 24, size) if size >= 24 else None


def _mxf_triplet(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 25)
    if len(head) < 17 or not head.startswith(b"\x06\x0e\x2b\x34"):
        return None
    header = 17 + (head[16] & 0x7F if head[16] > 0x7F else 0)
    return Unit(head[:16], header, header + int.from_bytes(head[17:header] or head[16:17]))


def _ogg_page(job: Job, at: int) -> Unit | None:
    """The first pages of all streams are one unit, since each looks like the start of a file."""
    size = 0
    while len(head := job.bytes_at(at + size, 27 + 255)) >= 27 and head.startswith(b"OggS\0"):
        if size and not head[5] & 2:
            break
        size += 27 + head[26] + sum(head[27 : 27 + head[26]])
        if at:
            break
    return Unit(b"OggS", 27, size) if size else None


_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
# The ID of a Matroska element at the top, in a segment or in a cluster.
_ELEMENT = re.compile(
    rb"\x1a\x45\xdf\xa3|\x18\x53\x80\x67|\x11\x4d\x9b\x74|\x15\x49\xa9\x66|\x16\x54\xae\x6b"
    rb"|\x1f\x43\xb6\x75|\x1c\x53\xbb\x6b|\x19\x41\xa4\x69|\x10\x43\xa7\x70|\x12\x54\xc3\x67"
    rb"|[\xec\xbf\xe7\xa7\xab\xa3\xa0](?=[^\0])"
)


def _element(job: Job, at: int) -> Unit | None:
    """A segment, or a cluster of unknown size, is only a header: its children follow as units."""
    head = job.bytes_at(at, 12)
    if not (match := _ELEMENT.match(head)) or len(head) == match.end():
        return None
    name, width = match[0], 9 - head[match.end()].bit_length()
    header, unknown = len(name) + width, (1 << 7 * width) - 1
    size = int.from_bytes(head[len(name) : header]) & unknown
    if name == _SEGMENT or (name == _CLUSTER and size == unknown):
        size = 0
    return Unit(name, header, header + size)


def _flv_tag(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 11)
    if head[8:] != bytes(3) or head[0] & 0x1F not in (8, 9, 18):
        return None
    return Unit(head[:1], 11, 15 + int.from_bytes(head[1:4]))


def _program_packet(job: Job, at: int) -> Unit | None:
    head = job.bytes_at(at, 14).ljust(14, b"\0")
    if head[:3] != b"\0\0\x01" or head[3] < 0xB9:
        return None
    if head[3] == 0xBA:
        return Unit(head[3:4], 4, 14 + (head[13] & 7) if head[4] >> 6 == 1 else 12)
    return Unit(head[3:4], 4, 4 if head[3] == 0xB9 else 6 + int.from_bytes(head[4:6]))


def _transport_packets(size: int, job: Job, at: int) -> Unit | None:
    """A run of them, since one is only 188 bytes. A lone sync byte may be chance."""
    syncs = job.bytes_at(at, 256 * size)[size - 188 :: size]
    count = len(syncs) - len(syncs.lstrip(b"G"))
    return Unit(b"G", 0, count * size) if count >= min(4, len(syncs) or 1) else None


_GRAMMARS = (
    Grammar(rb"(RIFF|RF64|BW64)....WAVE", 12, partial(_chunk, "little"), once=b"data"),
    Grammar(rb"RIFX....WAVE", 12, partial(_chunk, "big"), once=b"data"),
    Grammar(rb"RIFF", 0, partial(_chunk, "little")),
    Grammar(rb"FORM....AIF[FC]", 12, partial(_chunk, "big"), once=b"SSND"),
    Grammar(rb"riff\x2e\x91", 40, _w64_chunk, once=b"data"),
    Grammar(rb"caff", 8, _caf_chunk, once=b"data"),
    Grammar(rb"\.snd", 0, _au_file),
    Grammar(rb"....(ftyp|moov|mdat)|\0\0..(wide|free|skip)", 0, _box, once=b"moov"),
    Grammar(rb"0&\xb2u", 0, _asf_object),
    Grammar(rb"\x06\x0e\x2b\x34", 0, _mxf_triplet),
    Grammar(rb"OggS", 0, _ogg_page, sync=rb"OggS\0"),
    Grammar(rb"\x1aE\xdf\xa3", 0, _element, sync=re.escape(_CLUSTER)),
    Grammar(rb"FLV\x01", 13, _flv_tag),
    Grammar(rb"\0\0\x01\xba", 0, _program_packet, sync=rb"\0\0\x01\xba"),
    Grammar(rb"IMKH", 40, _program_packet, sync=rb"\0\0\x01\xba"),
    Grammar(rb"(G.{187}){4}", 0, partial(_transport_packets, 188), sync=rb"(G.{187}){4}"),
    Grammar(rb"(.{4}G.{187}){4}", 0, partial(_transport_packets, 192), sync=rb"(.{4}G.{187}){4}"),
)
