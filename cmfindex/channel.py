"""The unit that is fingerprinted and searched."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    """One distinct channel of a recording, under the path by which a result names it."""

    id: int
    sha256: str
    path: str
    number: int
    """Counts from 0 through all audio tracks of the file."""
    track: int
    length: int
    """Samples in the analysis copy."""
    codec: str
    """FFmpeg's name for it, such as `pcm_s16le`, `flac`, `mp3`, `opus` or `amr_nb`."""
    bit_rate: int
    """Bits a second for each channel of the track, measured from its packets."""
