"""Files for the decoding tests, and ways to compare what comes back."""

import io
from fractions import Fraction
from functools import cache

import av
import numpy as np
import soundfile
import soxr

from cmfindex.audio.decoding import decode
from cmfindex.audio.releases import with_whole_delay
from cmfindex.samples import RATE
from cmfindex.synthetic.voice import speech

SECONDS = 8


@cache
def voice(rate=16000, seed=1):
    if rate == 16000:
        return speech(SECONDS, seed=seed)
    return soxr.resample(voice(16000, seed), 16000, rate)


def by_libsndfile(samples, rate=16000, format="WAV", **settings):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format=format, **settings)
    return file.getvalue()


def by_ffmpeg(
    container, codec, *tracks, rate=16000, bit_rate=None, retime=None, picture=None, options=None
):
    """`retime(track, seconds)` gives each packet's new time, or None to drop it."""
    file = io.BytesIO()
    with av.open(file, "w", container, container_options=options or {}) as output:
        video = picture and _add_picture(output, picture)
        streams = [_add_audio(output, codec, each, rate, bit_rate) for each in tracks]
        if video:
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")
            frame.pts = 0
            output.mux([*video.encode(frame), *video.encode(None)])
        for number, (stream, samples) in enumerate(zip(streams, tracks, strict=True)):
            packets = [*stream.encode(_frame(samples, rate)), *stream.encode(None)]
            for packet in with_whole_delay(packets) if container == "mp3" else packets:
                if retime:
                    if (seconds := retime(number, packet.pts / rate)) is None:
                        continue
                    packet.pts = packet.dts = round(seconds * rate)
                output.mux(packet)
    return file.getvalue()


def _add_picture(output, kind):
    stream = output.add_stream("mjpeg" if kind == "cover" else "mpeg4", rate=Fraction(5))
    stream.codec_context.width = stream.codec_context.height = 32
    if kind == "cover":
        stream.codec_context.pix_fmt = "yuvj420p"
        stream.disposition = av.stream.Disposition.attached_pic.value
    return stream


def _layout(samples):
    return "mono" if samples.ndim == 1 else {2: "stereo", 8: "7.1"}[samples.shape[1]]


def _add_audio(output, codec, samples, rate, bit_rate):
    layout = _layout(samples)
    # Left to choose, FFmpeg 9's AAC encoder gives each of two inverted channels its own noise.
    options = {"strict": "-2"} | ({"aac_ms": "1"} if codec == "aac" else {})
    stream = output.add_stream(codec, rate=rate, layout=layout, options=options)
    if bit_rate:
        stream.codec_context.bit_rate = bit_rate
    return stream


def _frame(samples, rate):
    layout = _layout(samples)
    data = np.ascontiguousarray(samples, np.float32).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(data, format="flt", layout=layout)
    frame.sample_rate, frame.pts = rate, 0
    return frame


def amr_frames(count, seed=0):
    """Any bits are a valid frame of AMR at 12.2 kbit/s, and sound like noise."""
    rng = np.random.default_rng(seed)
    return [b"\x3c" + rng.bytes(31) for _ in range(count)]


def overwritten(data, share, new):
    at = int(len(data) * share)
    return data[:at] + new + data[at + len(new) :]


def load(path, **options):
    """What `decode` tells of a file, and the samples of its channels."""
    with decode(path, **options) as decoded:
        return decoded, [each.read(0, each.length) for each in decoded.channels]


def codes(decoded):
    return {notice.code: notice.incomplete for notice in decoded.notices}


def delay(samples, at, reference=None):
    """By how many samples the reference's 1.5 s from `at` seconds come late in `samples`."""
    reference = voice(RATE) if reference is None else reference
    start = round(at * RATE)
    piece, size = reference[start : start + 3 * RATE // 2], 2 * len(samples)
    product = np.fft.rfft(samples, size) * np.fft.rfft(piece, size).conj()
    return int(np.fft.irfft(product / np.sqrt(np.abs(product) + 1e-12)).argmax()) - start
