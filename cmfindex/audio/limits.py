"""What a recording may be at most, and at least."""

from cmfindex.errors import AudioError, LimitError

MAX_HOURS = 50
MAX_CHANNELS = 64
"""In all audio tracks together."""
MIN_RATE, MAX_RATE = 2_000, 768_000
MIN_SECONDS = 0.1
LEAST_BYTES = 1024
"""Fewer unknown bytes than these are not taken for audio that went unexamined."""
STALL_SECONDS = 60
"""How long a decoder may go without reading the file or giving audio."""

_LEAST_BYTES_A_SECOND = 20


def check_rate(rate: int) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise LimitError(
            f"its sample rate of {rate:,} Hz is outside the limits of {MIN_RATE:,} to "
            f"{MAX_RATE:,} Hz; resample a copy and examine that"
        )


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise LimitError(
            f"it has {count} channels, over the limit of {MAX_CHANNELS}; "
            "split a copy by channel and examine the parts"
        )


def check_length(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise LimitError(
            f"it is longer than the limit of {MAX_HOURS} hours; split a copy and examine the parts"
        )


def check_claimed_length(seconds: float, file_size: int) -> None:
    """Refuse on a header's word, unless the file is too small for that to be believed."""
    if file_size >= seconds * _LEAST_BYTES_A_SECOND:
        check_length(seconds)


def check_long_enough(seconds: float) -> None:
    if seconds < MIN_SECONDS:
        raise AudioError(
            f"it holds only {seconds * 1000:.0f} ms of audio, too short to examine; "
            f"at least {MIN_SECONDS * 1000:.0f} ms are needed"
        )
