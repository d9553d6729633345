"""Damage in streams that have no timestamps: MP3, ADTS and AMR files.

Their only clock is the count of frames, so frames that are destroyed would pull all later audio
forward. The bytes that they took are still there, and tell how many they were.
"""

from collections.abc import Callable

Header = Callable[[bytes], int | None]
"""What stays the same from frame to frame of a stream; None unless the bytes are one frame."""

_MPEG_RATES = (44100, 48000, 32000)
_MPEG_LOW_KBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_MPEG_KBITS = {  # By whether it is MPEG-1, and by layer.
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _MPEG_LOW_KBITS,
    (False, 3): _MPEG_LOW_KBITS,
}
LONGEST_FRAME = 2881
_RUN = 3


def _mpeg(data: bytes) -> int | None:
    return int.from_bytes(data[:4]) & 0xFFFE0C00 if _mpeg_size(data) == len(data) else None


def _mpeg_size(data: bytes) -> int | None:
    word = int.from_bytes(data[:4])
    version, layer = word >> 19 & 3, 4 - (word >> 17 & 3)
    speed, clock, padding = word >> 12 & 15, word >> 10 & 3, word >> 9 & 1
    if word >> 21 != 0x7FF or version == 1 or layer == 4 or speed in (0, 15) or clock == 3:
        return None
    bits = 1000 * _MPEG_KBITS[version == 3, layer][speed - 1]
    rate = _MPEG_RATES[clock] >> (2, 0, 1, 0)[version]
    if layer == 1:
        return 4 * (12 * bits // rate + padding)
    return (72 if layer == 3 and version != 3 else 144) * bits // rate + padding


def _adts(data: bytes) -> int | None:
    return int.from_bytes(data[:4]) & 0xFFFFFDC0 if _adts_size(data) == len(data) else None


def _adts_size(data: bytes) -> int | None:
    is_header = int.from_bytes(data[:4]) & 0xFFF60000 == 0xFFF00000
    return int.from_bytes(data[3:6]) >> 5 & 0x1FFF if is_header else None


def begins_stream(head: bytes) -> bool:
    """Whether the bytes begin with a run of MP3 or ADTS frames.

    Quiet PCM is full of bytes that look like a header of layer 1, which no recorder writes.
    """
    if head[1:2] >= b"\xfe":
        return False
    for size_of, kind_of in ((_mpeg_size, _mpeg), (_adts_size, _adts)):
        kinds, rest = list[int | None](), head
        while len(kinds) < _RUN and 0 < (size := size_of(rest) or 0) <= len(rest):
            kinds.append(kind_of(rest[:size]))
            rest = rest[size:]
        if len(kinds) == _RUN and len(set(kinds)) == 1:
            return True
    return False


def _amr(data: bytes) -> int | None:
    return None if data[0] & 0x83 or not any(data) else data[0]


HEADERS: dict[str, Header] = {"mp3": _mpeg, "aac": _adts, "amr": _amr}
"""By FFmpeg's name of the container."""


class Framing:
    """Sorts one stream's packets into frames and debris."""

    def __init__(self, header: Header) -> None:
        self.frames = self.size = self.debris = 0
        self.cut_short = False
        """Whether the stream has so far ended in a broken frame."""
        self._header = header
        self._kind: int | None = None
        self._previous: int | None = None
        self._start = b""
        self._pending = self._tags = 0
        self._smallest, self._largest = 1 << 30, 0

    @property
    def constant(self) -> bool:
        """Whether all frames are of one size, so that bytes tell time exactly."""
        return self._largest - self._smallest <= 1

    def accepts(self, data: bytes) -> bool:
        """Debris can look like a frame, so after it only a kind that was just seen is believed."""
        kind, previous = self._header(data), self._previous
        self._previous = kind
        if kind is None or (self._pending and kind not in (self._kind, previous)):
            self.reject(data, len(data))
            return False
        self._kind, self._start, self.cut_short = kind, data, False
        self.frames += 1
        self.size += len(data)
        if not self._smallest <= len(data) <= self._largest:
            self._smallest = min(self._smallest, len(data))
            self._largest = max(self._largest, len(data))
        return True

    def reject(self, start: bytes, size: int) -> None:
        """Count `size` bytes of debris, which begin with `start`."""
        if not self._pending:
            self._tags = tag_size(start)
            self.cut_short = start[:1] == self._start[:1]
        self._pending += size
        self.debris += size

    def take_missing(self) -> int:
        """How many frames the debris since the last call stands for.

        Where files were joined, their tags come with the next frame, which holds no audio.
        """
        pending, self._pending = self._pending, 0
        if (
            not pending
            or not self.frames
            or pending - self._tags <= LONGEST_FRAME * bool(self._tags)
        ):
            return 0
        return round((pending - self._tags) * self.frames / self.size)


def tag_size(data: bytes) -> int:
    """Of the ID3 tags with which the bytes begin."""
    if data.startswith(b"TAG"):
        return 128 + tag_size(data[128:138])
    if data.startswith((b"ID3\x02", b"ID3\x03", b"ID3\x04")):
        return 10 + sum(byte << 7 * place for place, byte in enumerate(data[9:5:-1]))
    return 0
