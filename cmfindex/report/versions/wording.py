"""A comparison in words, for the terminal, the pages and the labels alike."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cmfindex.comparisons import Comparison, Difference, Interval, Relation, Unclear, Version
from cmfindex.report.wording import MOST_DRIFT, clock, counted, span

NO_ORIGIN = "This says how B differs from A. It does not say which of them is the original."
REASONS = {
    "silence": "silence",
    "noise": "nothing stands above the noise",
    "padding": "a quiet end that only one has, as encoders add",
}

_DETAILS = {
    "mute": "muted in B",
    "bleep": "a bleep in B",
    "mute in a": "muted in A",
    "bleep in a": "a bleep in A",
    "overlay": "one has a further sound over it",
}
_LEAST_DRIFT = 5e-6
_LEAST_GAIN_DB = 0.5
_TOP_SLACK_HZ, _BOTTOM_SLACK_HZ = 200, 50


def verdict(comparison: Comparison) -> str:
    """The answer in one sentence."""
    if comparison.relation.kind == "identical":
        return "The two files are identical, byte for byte."
    if comparison.relation.kind == "unrelated":
        return "No shared audio was found: these do not appear to be versions of one recording."
    if not comparison.differences:
        paired = " in the channels that both have" if comparison.relation.unpaired else ""
        return f"No differences were found{paired}."
    kinds = Counter(each.kind for each in comparison.differences)
    parts = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
    return f"{counted(len(comparison.differences), 'difference')}: {parts}."


def wholes(relation: Relation) -> list[tuple[str, str]]:
    """How the two relate, by topic."""
    a, b = relation.a, relation.b
    if relation.kind != "related":
        return []
    return [
        ("Shared", f"{_share(a)} of A, {_share(b)} of B"),
        ("Speed", _speed(relation.stretch or 1.0)),
        ("Level", _level(relation)),
        ("Bandwidth", _bandwidth(a, b)),
        ("Channels", _channels(relation)),
        ("Codec", f"both {a.codec}" if a.codec == b.codec else f"A is {a.codec}, B is {b.codec}"),
    ]


def sensitivity(relation: Relation) -> str:
    """What would have been seen."""
    if relation.kind == "identical":
        return ""
    if relation.kind == "unrelated":
        return "A version changed in tempo or pitch alone, or played aloud, may not be recognised."
    text = f"A cut or an insertion of {(relation.shortest_cut or 0) * 1000:.0f} ms would show"
    if relation.shortest_replacement is None:
        return f"{text}. Other audio of the same length might not, as the two agree too little."
    text += f", and so would {relation.shortest_replacement:g} s of other audio in place of as much"
    return f"{text}, at nine places in ten{' outside those below' if relation.unclear else ''}."


def what(difference: Difference, relation: Relation) -> str:
    """Such as "1.00 s by 1.50 s" or "0.25 s, muted in B, channel 1"."""
    a, b = difference.a.seconds, difference.b.seconds
    size = _length(max(a, b))
    if difference.kind == "replaced" and abs(a * (relation.stretch or 1) - b) >= 0.005:
        size = f"{_length(a)} by {_length(b)}"
    parts = [size, _DETAILS.get(difference.detail or "", "")]
    if difference.gain_db is not None:
        parts.append(f"the same sound, {_louder(difference.gain_db)} in B")
    if difference.source:
        parts.append(f"a copy of what A has at {place(difference.source)}")
    if len(relation.b.channels) > 1:
        parts.append(_numbered(difference.channels))
    return ", ".join(filter(None, parts))


def place(interval: Interval) -> str:
    start, end = (clock(edge, decimals=3) for edge in (interval.start, interval.end))
    return start if start == end else f"{start}-{end}"


def why(unclear: Unclear, relation: Relation) -> str:
    channel = f", channel {unclear.channel}" if len(relation.b.channels) > 1 else ""
    return REASONS[unclear.reason] + channel


def _length(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.0995 else span(seconds)


def _share(version: Version) -> str:
    share = 100 * version.shared_seconds / version.duration
    return f"{span(version.shared_seconds)} ({share:.1f}%)"


def _speed(stretch: float) -> str:
    change, way = abs(1 / stretch - 1), "slower" if stretch > 1 else "faster"
    if change < _LEAST_DRIFT:
        return "the same"
    if change < MOST_DRIFT:
        return f"B runs {change * 1e6:.0f} ppm {way}, as two clocks may"
    return f"B is {change:.2%} {way}, and {'lower' if stretch > 1 else 'higher'} in step"


def _louder(gain_db: float) -> str:
    return f"{abs(gain_db):.1f} dB {'louder' if gain_db > 0 else 'quieter'}"


def _level(relation: Relation) -> str:
    def of_pair(gain_db: float, inverted: bool) -> str:
        level = f"B is {_louder(gain_db)}" if abs(gain_db) >= _LEAST_GAIN_DB else "the same"
        return level + (", with its polarity inverted" if inverted else "")

    levels = [of_pair(pair.gain_db, pair.inverted) for pair in relation.pairs]
    if len(set(levels)) == 1:
        return levels[0]
    each = zip(relation.pairs, levels, strict=True)
    return "; ".join(f"{_numbered(pair.b)}: {level}" for pair, level in each)


def _bandwidth(a: Version, b: Version) -> str:
    (low_a, high_a), (low_b, high_b) = ((v.lowest_hz or 0, v.bandwidth_hz or 0) for v in (a, b))
    text = f"A has {low_a} to {high_a} Hz, B {low_b} to {high_b} Hz"
    if abs(high_a - high_b) <= _TOP_SLACK_HZ and abs(low_a - low_b) <= _BOTTOM_SLACK_HZ:
        text = "the same"
    text += " (compared up to 4 kHz)"
    if a.sample_rate != b.sample_rate:
        text += f"; A is sampled at {a.sample_rate / 1000:g} kHz, B at {b.sample_rate / 1000:g} kHz"
    return text


def _channels(relation: Relation) -> str:
    if len(relation.a.channels) == len(relation.b.channels) == 1:
        return "one distinct channel each"
    return "; ".join(_pairings(relation))


def _pairings(relation: Relation) -> Iterator[str]:
    def named(numbers: Sequence[int]) -> str:
        return ("the mix of " if len(numbers) > 1 else "") + _numbered(numbers)

    for pair in relation.pairs:
        yield f"{named(pair.b)} of B is {named(pair.a)} of A"
    for side, numbers in relation.unpaired.items():
        yield f"{_numbered(numbers)} of {side.upper()}: no counterpart"


def _numbered(numbers: Sequence[int]) -> str:
    return f"{'channel' if len(numbers) == 1 else 'channels'} {', '.join(map(str, numbers))}"
