"""Files that are held for a while, outside any case, so that a range of them can be chosen."""

import time
import weakref
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from fastapi import HTTPException

from cmfindex import waveform
from cmfindex.audio.decoding import DecodedChannel, decode
from cmfindex.errors import InputError, NotFoundError
from cmfindex.results import Recording
from cmfindex.samples import RATE, Samples
from cmfindex.service.limits import Limits
from cmfindex.service.receiving import Received


class HeldClip:
    """A file and its decoded audio. Both are deleted when the last user lets go of this."""

    def __init__(self, file: Received, name: str) -> None:
        with ExitStack() as stack:
            self.path = Path(stack.enter_context(TemporaryDirectory(prefix="cmfindex-")), "clip")
            file.path.rename(self.path)
            try:
                decoded = stack.enter_context(decode(self.path))
            except InputError as error:
                raise type(error)(f"{name}: {error}") from error
            weakref.finalize(self, stack.pop_all().close)
        self._channels = {channel.number: channel for channel in decoded.channels}
        self._envelope = cache(waveform.envelope)
        self.used = time.monotonic()
        self.recording = Recording(
            sha256=file.sha256,
            paths=[name],
            size=self.path.stat().st_size,
            container=decoded.container,
            codec=decoded.codec,
            sample_rate=decoded.sample_rate,
            duration=decoded.duration,
            channels=list(self._channels),
            ingested_at=None,
        )

    def excerpt(self, sha256: str, number: int, start: float, end: float) -> Samples:
        """Like `Index.excerpt`."""
        return self._channel(number).read(round(start * RATE), round(end * RATE))

    def waveform(self, sha256: str, number: int, start: float, end: float, points: int) -> Samples:
        """Like `Index.waveform`."""
        channel = self._channel(number)
        whole = partial(self._envelope, channel.read, channel.length)
        return waveform.outline(channel.read, whole, start, end, points)

    def _channel(self, number: int) -> DecodedChannel:
        if number not in self._channels:
            raise NotFoundError(f"the clip has no distinct channel {number}")
        return self._channels[number]


class HeldClips:
    """The latest clip of each token, which no other token can reach."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._by_token: dict[str, HeldClip] = {}
        self._changing = Lock()

    def hold(self, token: str, clip: HeldClip) -> None:
        with self._changing:
            self.check_room(token)
            self._by_token[token] = clip

    def check_room(self, token: str) -> None:
        if token not in self._by_token and len(self._by_token) >= (most := self._limits.clips):
            refusal = f"the server is at its limit of held clips ({most}); try again"
            raise HTTPException(429, refusal, {"Retry-After": "60"})

    def find(self, token: str, sha256: str) -> HeldClip | None:
        clip = self._by_token.get(token)
        if clip is None or clip.recording.sha256 != sha256.lower():
            return None
        clip.used = time.monotonic()
        return clip

    def expire(self) -> None:
        oldest = time.monotonic() - self._limits.idle_seconds
        with self._changing:
            self._by_token = {key: c for key, c in self._by_token.items() if c.used > oldest}
