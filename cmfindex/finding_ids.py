"""Which findings of two results are the same one, and the short identifier that says so.

An identifier is a hash of the two ranges. A later search may place their edges a little
differently, so a finding that an earlier result had keeps the identifier that it had there.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import PurePath
from typing import Generic, NamedTuple, TypeVar

from cmfindex.results import Finding, Range, Result

T = TypeVar("T")

# No vowels, so no words; a letter first, so that no spreadsheet takes one for a number.
_LETTERS = "bcdfghjkmnpqrstvwxz"
_SYMBOLS = _LETTERS + "23456789"
LENGTH = 6

_OFFSET_SECONDS = 0.04
"""Two findings whose offsets differ by more pair different audio, however their ranges overlap."""
_EDGE_SECONDS = 1.0
_EDGE_SHARE = 0.1
"""An edge may move by the larger of these, as long as half of the longer range is shared."""


class Pair(NamedTuple):
    """The two ranges of a finding."""

    a: Range
    b: Range
    duplicate: bool

    @classmethod
    def of(cls, finding: Finding) -> "Pair":
        return cls(finding.a, finding.b, finding.kind == "duplicate")


class PairTable(Generic[T]):
    """Values under pairs of ranges, found again by any pair that is the same finding."""

    def __init__(self, items: Iterable[tuple[Pair, T]]) -> None:
        self._cells: dict[Hashable, list[tuple[Pair, T]]] = defaultdict(list)
        for pair, value in items:
            pair = _ordered(pair)
            self._cells[_channels(pair), _scale(pair.a), _cell(pair.a, _scale(pair.a))].append(
                (pair, value)
            )

    def find(self, pair: Pair) -> Iterator[T]:
        pair = _ordered(pair)
        channels, scale = _channels(pair), _scale(pair.a)
        for size in (scale, scale - 1, scale + 1):
            middle = _cell(pair.a, size)
            for cell in (middle, middle - 1, middle + 1):
                for other, value in self._cells.get((channels, size, cell), ()):
                    if _same(pair, other):
                        yield value


def identified(result: Result, earlier: Iterable[Finding] = ()) -> Result:
    """The result with an identifier for each finding that lacks one, and no two alike."""
    findings = result.findings + result.set_aside
    if all(finding.id for finding in findings):
        return result
    before = PairTable((Pair.of(finding), finding.id) for finding in earlier)
    names = [finding.id for finding in findings]
    taken = {*names, ""}
    # All inherit before any is named anew, so that a clash falls on the newcomer.
    for offers in (before.find, _hashes):
        for position, finding in enumerate(findings):
            if not names[position]:
                free = (name for name in offers(Pair.of(finding)) if name not in taken)
                names[position] = next(free, "")
                taken.add(names[position])
    named = [replace(finding, id=name) for finding, name in zip(findings, names, strict=True)]
    listed = len(result.findings)
    return replace(result, findings=named[:listed], set_aside=named[listed:])


def is_identifier(text: str) -> bool:
    return len(text) == LENGTH and set(text) <= set(_SYMBOLS)


def same_place(one: Range, other: Range) -> bool:
    """Whether two ranges are one stretch of audio, but for edges that have moved a little."""
    longer = max(one.end - one.start, other.end - other.start)
    shared = min(one.end, other.end) - max(one.start, other.start)
    moved = max(abs(one.start - other.start), abs(one.end - other.end))
    return (
        (one.sha256, one.channel) == (other.sha256, other.channel)
        and shared >= longer / 2
        and moved <= max(_EDGE_SECONDS, _EDGE_SHARE * longer)
    )


def _hashes(pair: Pair) -> Iterator[str]:
    """The identifier of a pair, and then others for when that one is taken."""
    pair = _ordered(pair)
    sides = [f"{at.sha256} {at.channel} {at.start:.3f} {at.end:.3f}" for at in (pair.a, pair.b)]
    if pair.duplicate:
        sides += sorted(ascii(PurePath(at.path).name) for at in (pair.a, pair.b))
    for attempt in count():
        number = int(hashlib.sha256(" ".join([*sides, str(attempt)]).encode()).hexdigest(), 16)
        name = ""
        for symbols in (_LETTERS, *[_SYMBOLS] * (LENGTH - 1)):
            number, digit = divmod(number, len(symbols))
            name += symbols[digit]
        yield name


def _ordered(pair: Pair) -> Pair:
    """The sides in an order that does not depend on their paths."""
    a, b = sorted((pair.a, pair.b), key=lambda at: (at.sha256, at.channel, at.start))
    return Pair(a, b, pair.duplicate)


def _channels(pair: Pair) -> Hashable:
    return pair.a.sha256, pair.a.channel, pair.b.sha256, pair.b.channel, pair.duplicate


def _scale(at: Range) -> int:
    """The power of two that holds the range's length in seconds."""
    return math.ceil(math.log2(max(at.end - at.start, 1.0)))


def _cell(at: Range, scale: int) -> int:
    return math.floor(at.start / 2.0**scale)


def _same(one: Pair, other: Pair) -> bool:
    if not (same_place(one.a, other.a) and same_place(one.b, other.b)):
        return False
    if one.duplicate:
        return any(
            _same_path(one.a.path, first.path) and _same_path(one.b.path, second.path)
            for first, second in ((other.a, other.b), (other.b, other.a))
        )
    moment = (max(one.a.start, other.a.start) + min(one.a.end, other.a.end)) / 2
    return abs(_in_b(one, moment) - _in_b(other, moment)) <= _OFFSET_SECONDS


def _in_b(pair: Pair, moment: float) -> float:
    length = pair.a.end - pair.a.start
    stretch = (pair.b.end - pair.b.start) / length if length else 1.0
    return pair.b.start + stretch * (moment - pair.a.start)


def _same_path(one: str, other: str) -> bool:
    """Results spell a path as it was given, so one may be only the end of the other."""
    ends = zip(reversed(PurePath(one).parts), reversed(PurePath(other).parts), strict=False)
    return all(left == right or ".." in (left, right) for left, right in ends)
