"""What FFmpeg does not tell about damaged Ogg files."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cmfindex.audio.container import Packet
from cmfindex.audio.job import Job

_LONGEST_PAGE = 65307
_HEADER = 27
_LEAST_JUMP = 0.015


def restamped(packets: Iterable[Packet]) -> Iterator[Packet]:
    """Put the page that follows a lost one at its own time.

    A page states the time at which it ends. FFmpeg starts each page where the last one that it
    read has ended, so the jump over a lost page shows one page late.
    """
    pages: dict[int, list[Packet]] = defaultdict(list)
    for packet in packets:
        page = pages[packet.stream_index]
        if page and packet.pos != page[-1].pos:
            _move_up_to(page, packet)
            yield from page
            page.clear()
        page.append(packet)
    for page in pages.values():
        yield from page


def _move_up_to(page: list[Packet], following: Packet) -> None:
    last = page[-1]
    if last.pts is None or following.pts is None or not last.duration or not last.time_base:
        return
    jump = following.pts - last.pts - last.duration
    if jump > 0 and jump * last.time_base > _LEAST_JUMP:
        for packet in page:
            packet.pts = None if packet.pts is None else packet.pts + jump


def cut_short(job: Job) -> bool:
    """Whether the file ends inside a page."""
    tail = job.bytes_at(max(job.size - _LONGEST_PAGE, 0), _LONGEST_PAGE)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < _HEADER:
        return True
    body = _HEADER + page[_HEADER - 1]
    return len(page) < body + sum(page[_HEADER:body])
