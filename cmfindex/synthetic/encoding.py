"""Writing samples to audio files, with the encoders that PyAV carries."""

import io
from pathlib import Path

import av
import numpy as np

from cmfindex.audio.releases import with_whole_delay
from cmfindex.samples import Samples

# For each suffix: FFmpeg's container and encoder.
_FORMATS = {
    ".wav": ("wav", "pcm_s16le"),
    ".flac": ("flac", "flac"),
    ".mp3": ("mp3", "libmp3lame"),
    ".m4a": ("ipod", "aac"),
    ".opus": ("ogg", "libopus"),
}
_FULL_SCALE = 32767


def write_audio(
    path: Path,
    samples: Samples,
    *,
    rate: int,
    bit_rate: int | None = None,
    codec: str | None = None,
) -> None:
    """Create `path` in the format of its suffix; the same input gives the same bytes.

    Audio beyond full scale is turned down, not clipped. An existing file is never replaced.
    """
    container_name, usual = _FORMATS[path.suffix]
    codec = codec or usual
    scale = _FULL_SCALE / max(float(np.abs(samples).max()), 1.0)
    integers = np.round(samples * scale).astype(np.int16)
    frame = av.AudioFrame.from_ndarray(integers[None], format="s16", layout="mono")
    frame.sample_rate, frame.pts = rate, 0
    encoded, options = io.BytesIO(), {"fflags": "+bitexact"}
    with av.open(encoded, "w", container_name, container_options=options) as container:
        stream = container.add_stream(codec, rate=rate, layout="mono")
        assert isinstance(stream, av.AudioStream)
        if bit_rate:
            stream.codec_context.bit_rate = bit_rate
        packets = [*stream.encode(frame), *stream.encode(None)]
        container.mux(with_whole_delay(packets) if codec == "libmp3lame" else packets)
    _create(path, encoded.getvalue())


def _create(path: Path, content: bytes) -> None:
    path.touch(exist_ok=False)
    try:
        path.write_bytes(content)
    except BaseException:
        path.unlink()
        raise
