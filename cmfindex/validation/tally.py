"""Counts for one row of a study, kept for each scratch recording since its errors go together."""

from collections import Counter
from collections.abc import Hashable

from cmfindex.validation import intervals
from cmfindex.validation.rates import Recall, Row


class Tally:
    def __init__(self) -> None:
        self._seconds: dict[Hashable, float] = {}
        self._planted: dict[float, Counter[Hashable]] = {}
        self._found: dict[float, Counter[Hashable]] = {}
        self._false: Counter[Hashable] = Counter()
        self._edges: list[float] = []

    def searched(self, audio: Hashable, seconds: float) -> None:
        """Audio that is searched again counts once."""
        self._seconds[audio] = seconds

    def planted(self, audio: Hashable, length: float, edge_error: float | None) -> None:
        """`edge_error` is `None` for a miss."""
        self._planted.setdefault(length, Counter())[audio] += 1
        self._found.setdefault(length, Counter())[audio] += edge_error is not None
        if edge_error is not None:
            self._edges.append(1000 * edge_error)

    def false(self, audio: Hashable) -> None:
        self._false[audio] += 1

    def row(self, name: str, lengths: list[float]) -> Row:
        found = [sum(each[audio] for each in self._found.values()) for audio in self._seconds]
        false = [self._false[audio] for audio in self._seconds]
        return Row(
            name=name,
            lengths=[self._recall(length) for length in lengths],
            false_findings=sum(false),
            precision=intervals.proportion(
                found, [yes + no for yes, no in zip(found, false, strict=True)]
            ),
            false_per_hour=intervals.rate(false, [each / 3600 for each in self._seconds.values()]),
            edge_error_ms=intervals.median(self._edges),
        )

    def _recall(self, length: float) -> Recall:
        planted, found = (each.get(length, Counter()) for each in (self._planted, self._found))
        share = intervals.proportion([found[audio] for audio in planted], list(planted.values()))
        return Recall(length, planted.total(), found.total(), share)
