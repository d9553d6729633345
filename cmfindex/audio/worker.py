"""The child process that decodes. It is handed open files, and answers in lines of JSON."""

import json
import os
import resource
import signal
import socket
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from functools import partial

import numpy as np

from cmfindex.audio import content, limits, parts, pcm, spool
from cmfindex.audio.channels import Signal, alike
from cmfindex.audio.job import Job, Request
from cmfindex.audio.raw import ENCODINGS, RawFormat
from cmfindex.audio.track import Media
from cmfindex.errors import AudioError, InputError
from cmfindex.results import Json

_MOST_MEMORY = 2 << 30
_BEAT_SECONDS = 0.25
_MOST_BITS_A_SECOND = 64 * limits.MAX_RATE


def serve() -> None:
    """Decode one file after another, until the parent closes the socket."""
    for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, _MOST_MEMORY)):
        with suppress(ValueError, OSError):  # It is lower already.
            resource.setrlimit(kind, (most, most))
    np.seterr(all="ignore")
    with socket.socket(fileno=int(sys.argv[1])) as parent, suppress(ConnectionError):
        while _answer(parent):
            pass
    os._exit(0)


def _answer(parent: socket.socket) -> bool:
    message, descriptors, _, _ = socket.recv_fds(parent, 4096, 2)
    if not message:
        return False
    pulse = _Pulse(parent)
    pulse.beat()
    with open(descriptors[0], "rb", 0) as source, open(descriptors[1], "r+b", 0) as target:
        request, size = Request(**json.loads(message)), os.fstat(source.fileno()).st_size
        job = Job(request, source.fileno(), spool.Heap(target), pulse.beat, size)
        try:
            answer = _decode(job)
        except InputError as error:
            answer = {"error": type(error).__name__, "message": str(error)}
        except Exception as error:  # noqa: BLE001 - Whatever a file provokes costs only that file.
            answer = {"failure": " ".join(f"{type(error).__name__}: {error}".split())}
    signal.alarm(0)
    parent.sendall(json.dumps(answer).encode() + b"\n")
    return True


class _Pulse:
    """Signs of life. Without them the parent ends this process, or the alarm does if it is gone."""

    def __init__(self, parent: socket.socket) -> None:
        self._parent, self._due = parent, 0.0

    def beat(self) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _BEAT_SECONDS
        signal.alarm(5 * limits.STALL_SECONDS)
        try:
            self._parent.sendall(b" ")
        except ConnectionError:
            os._exit(1)


def _decode(job: Job) -> Json:
    try:
        return _describe(job, parts.read(job))
    except content.UnknownFormatError:
        if job.request.raw is None:
            raise content.unrecognised(job.request.suffix, job.size) from None
    job.notices.clear()
    job.heap.size = 0
    return _describe(job, _read_raw(job, RawFormat.parse(job.request.raw))) | {"stated": True}


def _read_raw(job: Job, raw: RawFormat) -> Media:
    message = f"The file has no header. It was read as {raw}, as the user stated."
    job.note("stated_format", message)
    if ENCODINGS[raw.encoding].subtype:
        return pcm.read_raw(job, raw)
    from cmfindex.audio import media  # FFmpeg takes as long to load as all the rest.

    return media.read_raw(job, raw)


def _describe(job: Job, media: Media) -> Json:
    limits.check_long_enough(media.duration)
    if job.request.start >= media.duration:
        raise AudioError(
            f"the start, {job.request.start:g} s, lies past its end at {media.duration:.2f} s"
        )
    limits.check_channels(sum(len(track.writers) for track in media.tracks))
    for track in media.tracks:
        track.close()
    first = next(track for track in media.tracks if track.writers)
    kbits = first.bit_rate * len(first.writers) / 1000
    return {
        "container": media.container,
        "codec": first.codec,
        "sample_rate": first.sample_rate,
        "duration": round(media.duration, 6),
        "channels": _distinct(job, media),
        "notices": [asdict(notice) for notice in job.notices],
        "metadata": media.tags | {"bit_rate": f"{kbits:.1f}".removesuffix(".0") + " kbit/s"},
    }


def _distinct(job: Job, media: Media) -> list[Json]:
    request = job.request
    span = range(int(request.start * request.rate), _length(job, media.duration))
    kept: list[tuple[Json, Signal]] = []
    places = [(track, within) for track in media.tracks for within in range(len(track.writers))]
    for number, (track, within) in enumerate(places):
        table, length = track.writers[within].table, _length(job, track.seconds)
        new = Signal(partial(spool.read, job.heap.file, table, length), track.lossy)
        if within not in track.sounding or not table:
            continue
        if not any(alike(old, new, span, request.rate, job.beat) for _, old in kept):
            channel = {"number": number, "track": track.number, "length": length}
            coding = {"codec": track.codec, "bit_rate": min(track.bit_rate, _MOST_BITS_A_SECOND)}
            kept.append((channel | coding | {"table": list(table.items())}, new))
    if not kept:
        job.note("silent", "The audio is digital silence, so there is nothing to compare.")
    return [channel for channel, _ in kept]


def _length(job: Job, seconds: float) -> int:
    return round(min(seconds, job.request.end) * job.request.rate)
