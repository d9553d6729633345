"""AMR packets, frame by frame.

With silence suppression (DTX) a pause is sent as frames without speech. FFmpeg's decoders reject
those, and with them the rest of their packet.
"""

import av
import numpy as np

from cmfindex.audio.releases import Packet

_FRAME_SECONDS = 0.02
_PADDING_BITS = 0x83

# For each codec: its rate, and the bytes of each type of frame up to the one for comfort noise.
_CODECS = {
    "amr_nb": (8000, (13, 14, 16, 18, 20, 21, 27, 32, 6)),
    "amr_wb": (16000, (18, 24, 33, 37, 41, 47, 51, 59, 61, 6)),
}


class Splitter:
    def __init__(self, codec: str) -> None:
        rate, self._sizes = _CODECS[codec]
        zeros = np.zeros((1, round(rate * _FRAME_SECONDS)), np.float32)
        self.silence = av.AudioFrame.from_ndarray(zeros, format="fltp", layout="mono")
        self.silence.sample_rate = rate

    def split(self, packet: Packet) -> "list[Packet | None]":
        """A packet for each frame of speech, and None for each frame of a pause.

        Empty if the packet is damaged: debris would pass for a long run of short frames.
        """
        parts: list[Packet | None] = []
        data, at = bytes(packet), 0
        while at < len(data):
            kind = data[at] >> 3 & 15
            size = self._sizes[kind] if kind < len(self._sizes) else 1
            if size != len(data) and (data[at] & _PADDING_BITS or not any(data[at : at + size])):
                return []
            if kind >= len(self._sizes) - 1:
                parts.append(None)
            else:
                parts.append(packet if size == len(data) else av.Packet(data[at : at + size]))
            at += size
        return parts if at == len(data) else []


def splitter(codec: str, channels: int) -> Splitter | None:
    return Splitter(codec) if codec in _CODECS and channels == 1 else None
