"""PCM and FLAC through libsndfile, which starts fast and seeks to the sample."""

import math
import re
from typing import Any

import numpy as np
import soundfile

from cmfindex.audio import filler, limits, metadata, riff
from cmfindex.audio.job import MARGIN, Job, Window
from cmfindex.audio.raw import ENCODINGS, RawFormat
from cmfindex.audio.track import Media, Track
from cmfindex.errors import AudioError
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
    "VOX_ADPCM": ("adpcm_ima_oki", 4),
}
_CONTAINERS = {"WAVEX": "wav", "RF64": "wav", "RAW": "wav", "NIST": "nistsphere"}
# How libsndfile's log of the header says that the file is shorter than it claims.
_SHORTFALL = re.compile(r"^\s*(?:data|SSND|riff|Data Size)\s*: (\d+) \(should be (\d+)\)", re.M)


def read(job: Job, layout: riff.Layout | None) -> Media | None:
    """None if the file has another codec or is damaged: FFmpeg reads on after damage."""
    try:
        window, file = _open(job, layout)
        with file:
            if file.subtype not in _CODECS or not file.frames or not (track := _track(job, file)):
                return None
            duration = file.frames / file.samplerate
            if layout:
                riff.report(job, layout, duration)
            elif _cut_short(job, file):
                job.note_cut_short(duration)
            end = window.reached if track.seconds >= duration - 0.5 / file.samplerate else None
            if file.format == "FLAC":
                size = end or job.size
                track.bit_rate = min(track.bit_rate, round(8 * size / duration / file.channels))
            name = _CONTAINERS.get(file.format, file.format.lower())
            return Media(name, [track], duration, end, _tags(job, file, layout))
    except soundfile.LibsndfileError:
        return None


def read_raw(job: Job, raw: RawFormat) -> Media:
    encoding, window = ENCODINGS[raw.encoding], Window(job, 0, job.size)
    with _headerless(window, encoding.subtype, encoding.big_endian, raw.rate, raw.channels) as file:
        track = _track(job, file) if file.frames else None
        if track is None:
            raise AudioError(f"it cannot be read as {raw}")
        return Media("raw", [track], file.frames / raw.rate, job.size, {})


class _Sparing(Window):
    """Gives ever less towards the end, so that libFLAC cannot read ahead over what it leaves."""

    def __init__(self, job: Job) -> None:
        super().__init__(job, 0, job.size)
        self._end = filler.trim(job, 0, job.size).stop

    def readinto(self, buffer: Any) -> int:
        most = max((self._end - self.tell()) // 8, 64)
        return super().readinto(memoryview(buffer)[:most])


def _open(job: Job, layout: riff.Layout | None) -> tuple[Window, soundfile.SoundFile]:
    if layout is None or layout.subtype is None or not (layout.rate and layout.channels):
        window = _Sparing(job) if job.bytes_at(0, 4) == b"fLaC" else Window(job, 0, job.size)
        return window, soundfile.SoundFile(window)
    limits.check_rate(layout.rate)
    limits.check_channels(layout.channels)
    window = Window(job, layout.offset, layout.size)
    coding = layout.subtype, layout.big_endian, layout.rate, layout.channels
    return window, _headerless(window, *coding)


def _headerless(
    window: Window, subtype: str | None, big_endian: bool, rate: int, channels: int
) -> soundfile.SoundFile:
    endian = "FILE" if subtype == "VOX_ADPCM" else "BIG" if big_endian else "LITTLE"
    return soundfile.SoundFile(
        window, format="RAW", samplerate=rate, channels=channels, subtype=subtype, endian=endian
    )


def _track(job: Job, file: soundfile.SoundFile) -> Track | None:
    """None if the file has fewer samples than it claims."""
    rate = file.samplerate
    limits.check_rate(rate)
    limits.check_claimed_length(file.frames / rate, job.size)
    track = Track(job, 0, _codec(file), lossless=file.subtype != "VOX_ADPCM")
    track.bit_rate = _CODECS[file.subtype][1] * rate
    position, stop = _span(job, rate, file.frames)
    if file.seekable():
        file.seek(position)
    else:  # Dialogic ADPCM, which has two samples to a byte.
        position, stop = 0, stop + stop % 2
    while position < stop:
        count = min(stop - position, _SAMPLES_AT_ONCE // file.channels)
        block = _next_block(file, count)
        if len(block) < count:
            return None
        track.write(position / rate, rate, block)
        position += count
    return track


def _tags(job: Job, file: soundfile.SoundFile, layout: riff.Layout | None) -> dict[str, str]:
    if layout:
        return metadata.bounded(metadata.of_wav(job))
    if file.format == "FLAC":
        return metadata.bounded(metadata.of_flac(job))
    return metadata.bounded(file.copy_metadata().items())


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
    if bits <= 8:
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
