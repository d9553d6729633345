"""Bytes around the audio that hide none: padding, and the tags that programs put at either end."""

from cmfindex.audio.framing import tag_size
from cmfindex.audio.job import Job

_PADDING = b"\0\xff"  # What unwritten disks and erased flash memory hold.
_BYTES_AT_ONCE = 1 << 16
_ID3V1 = 128
_APE = 32


def trim(job: Job, start: int, stop: int) -> range:
    """What remains of a stretch without the filler at both its ends."""
    start = skip(job, start, stop)
    while start < stop and (size := _trailing_tag(job, stop)):
        stop -= size
    return range(start, before_padding(job, start, stop))


def skip(job: Job, start: int, stop: int) -> int:
    """The first byte from `start` on that is not filler, or else `stop`."""
    while start < stop:
        data = job.bytes_at(start, min(_BYTES_AT_ONCE, stop - start))
        size = _leading_tag(data) or _padding(data)
        if not size or start + size > stop:
            break
        start += size
        job.beat()
    return min(start, stop)


def after_id3(job: Job) -> int:
    """The end of the ID3 tags with which a file begins."""
    offset = 0
    while (head := job.bytes_at(offset, 10)).startswith(b"ID3") and (size := tag_size(head)):
        offset += size
    return offset


def before_padding(job: Job, start: int, stop: int) -> int:
    """Where the padding begins with which a stretch ends."""
    while start < stop:
        count = min(_BYTES_AT_ONCE, stop - start)
        size = _padding(job.bytes_at(stop - count, count)[::-1])
        if not size:
            break
        stop -= size
        job.beat()
    return stop


def _padding(data: bytes) -> int:
    """The length of the run of one padding byte with which the data begins."""
    byte = data[:1]
    if byte not in _PADDING:
        return 0
    return len(data) if data == byte * len(data) else len(data) - len(data.lstrip(byte))


def _leading_tag(data: bytes) -> int:
    if data.startswith(b"APETAGEX") and len(data) >= _APE and data[23] & 0x20:
        return _APE + int.from_bytes(data[12:16], "little")
    return tag_size(data)


def _trailing_tag(job: Job, stop: int) -> int:
    data = job.bytes_at(max(stop - _ID3V1, 0), min(stop, _ID3V1))
    if (footer := data[-_APE:]).startswith(b"APETAGEX"):
        return int.from_bytes(footer[12:16], "little") + _APE * (footer[23] >> 7)
    if data.endswith(b"LYRICS200") and data[-15:-9].isdigit():
        return 15 + int(data[-15:-9])
    return _ID3V1 if data.startswith(b"TAG") else 0
