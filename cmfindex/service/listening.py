"""Sound and waveforms, of an indexed recording or of a held clip."""

import io
from collections.abc import Callable

import soundfile
from fastapi import Response
from pydantic import BaseModel, Field

from cmfindex.errors import InputError, LimitError
from cmfindex.report.excerpts import Excerpt
from cmfindex.results import Recording
from cmfindex.samples import RATE, Samples
from cmfindex.service import forms
from cmfindex.service.limits import Limits
from cmfindex.waveform import MOST_POINTS

Outline = Callable[[str, int, float, float, int], Samples]
"""Like `Index.waveform`."""

WAV = forms.answers("Mono, 16 bits, 8 kHz.", "audio/wav")


class Stretch(BaseModel):
    start: forms.Seconds
    end: forms.Seconds
    channel: forms.ChannelNumber | None = Field(None, description="By default, the first.")

    def check(self, limits: Limits) -> None:
        if self.end <= self.start:
            raise InputError("the end must come after the start")
        if self.end - self.start > limits.clip_seconds + 1 / RATE:
            raise LimitError(f"the excerpt is longer than the limit of {limits.clip_seconds:g} s")


class View(BaseModel):
    start: forms.Seconds = 0
    end: forms.Seconds | None = Field(None, description="By default, that of the recording.")
    channel: forms.ChannelNumber | None = Field(None, description="By default, the first.")
    points: int = Field(1000, ge=1, le=MOST_POINTS)


class Waveform(BaseModel):
    start: float
    end: float
    peaks: list[float] = Field(description="The peak of each equal part; full scale is 1.")


def sound(recording: Recording, excerpt: Excerpt, stretch: Stretch) -> Response:
    if stretch.start >= recording.duration:
        raise InputError(f"the start is past the end of the audio ({recording.duration:g} s)")
    end, file = min(stretch.end, recording.duration), io.BytesIO()
    samples = excerpt(recording.sha256, _channel(recording, stretch.channel), stretch.start, end)
    soundfile.write(file, samples.clip(-1, 1), RATE, format="WAV", subtype="PCM_16")
    return Response(file.getvalue(), media_type="audio/wav")


def waveform(recording: Recording, outline: Outline, view: View) -> Waveform:
    end = recording.duration if view.end is None else view.end
    channel = _channel(recording, view.channel)
    peaks = outline(recording.sha256, channel, view.start, end, view.points)
    return Waveform(start=view.start, end=end, peaks=peaks.astype(float).round(5).tolist())


def _channel(recording: Recording, chosen: int | None) -> int:
    return min(recording.channels, default=0) if chosen is None else chosen
