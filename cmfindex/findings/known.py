"""Setting aside the findings that are nothing but material the user has named."""

from collections import defaultdict
from collections.abc import Sequence

from cmfindex.channel import Channel
from cmfindex.results import Finding, Range

_SPARE_SECONDS = 0.3
_SPARE_SHARE = 0.2
"""A range that reaches further beyond the known material than either of these is still listed."""


def split_known(
    findings: Sequence[Finding], known: Sequence[Channel]
) -> tuple[list[Finding], list[Finding], dict[str, str]]:
    """The findings to list, those to set aside, and the known recordings' paths by SHA-256."""
    names = {channel.sha256: channel.path for channel in known}
    places = defaultdict(list)
    for finding in findings:
        for side, other in ((finding.a, finding.b), (finding.b, finding.a)):
            if other.sha256 in names and finding.grade == "confirmed":
                places[side.sha256, side.channel].append(side)
    listed: list[Finding] = []
    aside: list[Finding] = []
    for finding in findings:
        is_known = any(
            side.sha256 in names or _covered(side, places[side.sha256, side.channel])
            for side in (finding.a, finding.b)
        )
        (aside if is_known else listed).append(finding)
    return listed, aside, names


def _covered(side: Range, covers: Sequence[Range]) -> bool:
    spare, reached = side.end - side.start, side.start
    for cover in sorted(covers, key=lambda each: each.start):
        start, end = max(cover.start, reached), min(cover.end, side.end)
        if start < end:
            spare, reached = spare - (end - start), end
    return spare <= min(_SPARE_SECONDS, _SPARE_SHARE * (side.end - side.start))
