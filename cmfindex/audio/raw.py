"""Audio without a header, as telephone switches and call recorders write it."""

from dataclasses import dataclass, field
from typing import Self

from cmfindex.audio import limits
from cmfindex.errors import InputError


@dataclass(frozen=True)
class Encoding:
    """How to read one: as a subtype of libsndfile, or else with a demuxer of FFmpeg."""

    subtype: str | None = None
    big_endian: bool = False
    demuxer: str | None = None
    options: dict[str, str] = field(default_factory=dict)
    usual_rate: int | None = None


ENCODINGS = {
    "mulaw": Encoding("ULAW", usual_rate=8000),
    "alaw": Encoding("ALAW", usual_rate=8000),
    "u8": Encoding("PCM_U8"),
    "s8": Encoding("PCM_S8"),
    "s16le": Encoding("PCM_16"),
    "s16be": Encoding("PCM_16", big_endian=True),
    "s24le": Encoding("PCM_24"),
    "s32le": Encoding("PCM_32"),
    "f32le": Encoding("FLOAT"),
    "vox": Encoding("VOX_ADPCM"),
    "gsm": Encoding(demuxer="gsm", usual_rate=8000),
    "g722": Encoding(demuxer="g722", usual_rate=16000),
    "g723.1": Encoding(demuxer="g723_1", usual_rate=8000),
    "g729": Encoding(demuxer="g729", usual_rate=8000),
    **{
        f"{name}-{8 * bits}": Encoding(
            demuxer=name, options={"code_size": str(bits)}, usual_rate=8000
        )
        for name in ("g726", "g726le")
        for bits in (2, 3, 4, 5)
    },
}
_ALIASES = {"ulaw": "mulaw", "pcmu": "mulaw", "pcma": "alaw", "slin": "s16le"}


@dataclass(frozen=True)
class RawFormat:
    """What a header would have said. Raises `InputError` if no file can be like that."""

    encoding: str
    """One of `ENCODINGS`."""
    rate: int
    channels: int = 1

    def __post_init__(self) -> None:
        encoding = _encoding(self.encoding)
        if not limits.MIN_RATE <= self.rate <= limits.MAX_RATE:
            raise InputError(
                f"the sample rate must be {limits.MIN_RATE} to {limits.MAX_RATE} Hz, "
                f"not {self.rate}"
            )
        if not 1 <= self.channels <= limits.MAX_CHANNELS:
            raise InputError(f"there must be 1 to {limits.MAX_CHANNELS} channels")
        if encoding.demuxer and self.rate != encoding.usual_rate:
            raise InputError(f"{self.encoding} always has a rate of {encoding.usual_rate} Hz")
        if (encoding.demuxer or self.encoding == "vox") and self.channels > 1:
            raise InputError(f"{self.encoding} always has one channel")

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `ENCODING:RATE[:CHANNELS]`. A telephone codec has its usual rate by default."""
        name, *numbers = (each.strip() for each in text.lower().split(":"))
        name = _ALIASES.get(name, name)
        usual_rate = _encoding(name).usual_rate
        if not numbers and usual_rate:
            return cls(name, usual_rate)
        if not 1 <= len(numbers) <= 2 or not all(n.isdecimal() and len(n) < 10 for n in numbers):
            raise InputError(f"{text!r} is not ENCODING:RATE[:CHANNELS], such as {name}:8000")
        return cls(name, *map(int, numbers))

    def __str__(self) -> str:
        return f"{self.encoding}:{self.rate}" + (f":{self.channels}" if self.channels > 1 else "")


def _encoding(name: str) -> Encoding:
    if name not in ENCODINGS:
        raise InputError(f"{name!r} is not one of the encodings {', '.join(ENCODINGS)}")
    return ENCODINGS[name]
