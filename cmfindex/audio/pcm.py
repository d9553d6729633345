"""PCM and FLAC through libsndfile, which starts fast and seeks to the sample."""

import math
import os
import re

import numpy as np
import soundfile

from cmfindex.audio import limits, riff
from cmfindex.audio.job import MARGIN, Job, Window
from cmfindex.audio.track import Media, Track
from cmfindex.samples import Samples

_SAMPLES_AT_ONCE = 1 << 17
# For each of libsndfile's subtypes: FFmpeg's name, without the byte order, and bits a sample.
_CODECS = {
    "PCM_S8": ("pcm_s8", 8),
    "PCM_U8": ("pcm_u8", 8),
    "ULAW": ("pcm_mulaw", 8),
    "ALAW": ("pcm_alaw", 8),
    "PCM_16": ("pcm_s16", 16),
    "PCM_24": ("pcm_s24", 24),
    "PCM_32": ("pcm_s32", 32),
    "FLOAT": ("pcm_f32", 32),
    "DOUBLE": ("pcm_f64", 64),
}
_CONTAINERS = {"WAVEX": "wav", "RF64": "wav", "RAW": "wav", "NIST": "nistsphere"}
# How libsndfile's log of the header says that the file is shorter than it claims.
_SHORTFALL = re.compile(r"^\s*(?:data|SSND|riff|Data Size)\s*: (\d+) \(should be (\d+)\)", re.M)


def read(job: Job, layout: riff.Layout | None) -> Media | None:
    """None if the file has another codec or is damaged: FFmpeg reads on after damage."""
    try:
        with _open(job, layout) as file:
            if file.subtype not in _CODECS or not file.frames:
                return None
            return _read(job, file, layout)
    except soundfile.LibsndfileError:
        return None


def _open(job: Job, layout: riff.Layout | None) -> soundfile.SoundFile:
    if layout is None or layout.subtype is None or not (layout.rate and layout.channels):
        os.lseek(job.descriptor, 0, os.SEEK_SET)
        return soundfile.SoundFile(os.dup(job.descriptor))
    limits.check_rate(layout.rate)
    limits.check_channels(layout.channels)
    return soundfile.SoundFile(
        Window(job, layout.offset, layout.size),
        format="RAW",
        samplerate=layout.rate,
        channels=layout.channels,
        subtype=layout.subtype,
        endian="BIG" if layout.big_endian else "LITTLE",
    )


def _read(job: Job, file: soundfile.SoundFile, layout: riff.Layout | None) -> Media | None:
    rate, duration = file.samplerate, file.frames / file.samplerate
    limits.check_rate(rate)
    limits.check_claimed_length(duration, job.size)
    track = Track(job, 0, _codec(file), lossless=True)
    if file.format == "FLAC":
        track.bit_rate = round(8 * job.size / duration / file.channels)
    else:
        track.bit_rate = _CODECS[file.subtype][1] * rate
    position, stop = _span(job, rate, file.frames)
    file.seek(position)
    while position < stop:
        count = min(stop - position, _SAMPLES_AT_ONCE // file.channels)
        block = _next_block(file, count)
        if len(block) < count:
            return None
        track.write(position / rate, rate, block)
        position += count
    if layout:
        riff.report(job, layout, duration)
    elif _cut_short(job, file):
        job.note_cut_short(duration)
    return Media(_CONTAINERS.get(file.format, file.format.lower()), [track], duration)


def _next_block(file: soundfile.SoundFile, count: int) -> Samples:
    """NumPy turns 16-bit integers into floats faster than libsndfile does."""
    short = file.subtype == "PCM_16"
    block: Samples = file.read(count, "int16" if short else "float32", always_2d=True)
    return block * np.float32(2**-15) if short else block


def _span(job: Job, rate: int, frames: int) -> tuple[int, int]:
    """The first frame falls on an output sample, so that a span equals that part of the whole."""
    step = rate // math.gcd(rate, job.request.rate)
    first = min(max(job.request.start - MARGIN, 0) * rate, frames - 1)
    return int(first) // step * step, math.ceil(min((job.request.end + MARGIN) * rate, frames))


def _codec(file: soundfile.SoundFile) -> str:
    if file.format == "FLAC":
        return "flac"
    name, bits = _CODECS[file.subtype]
    if bits == 8:
        return name
    usually_big = file.format in ("AIFF", "AU", "CAF")
    big = file.endian == "BIG" or (file.endian == "FILE" and usually_big)
    return name + ("be" if big else "le")


def _cut_short(job: Job, file: soundfile.SoundFile) -> bool:
    if file.format == "NIST":
        count = re.search(rb"sample_count -i (\d+)", job.bytes_at(0, 1024))
        return count is not None and int(count[1]) > file.frames * file.channels
    claims = _SHORTFALL.findall(file.extra_info)
    return any(int(claimed) > int(found) + 8 for claimed, found in claims)
