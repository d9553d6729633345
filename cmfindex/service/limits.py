"""How much the service takes on."""

from dataclasses import dataclass

MEGABYTE = 10**6


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 4000 * MEGABYTE
    clip_bytes: int = 100 * MEGABYTE
    json_bytes: int = 2 * MEGABYTE
    clip_seconds: float = 60.0
    """For a queried clip or range, and for an excerpt."""
    idle_seconds: float = 1800.0
    """How long a clip or a report is held after its last use."""
    silence_seconds: float = 60.0
    """How long a sender may pause in the middle of a file."""

    # How many may be under way at once.
    queries: int = 8
    uploads: int = 2
    audits: int = 1
    """Comparisons count as audits."""
    reports: int = 1
    clips: int = 8
    held_reports: int = 8

    @property
    def requests(self) -> int:
        """Requests of all kinds, with room for light ones while every other place is taken."""
        return self.queries + self.uploads + self.reports + 32
