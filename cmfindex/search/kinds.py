"""The kinds of search: which hashes each one seeks, how they vote, and what is then verified."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from cmfindex.fingerprint.hashing import DENSE, DENSE_COARSE, STORED, WIDE, Scheme
from cmfindex.results import Json
from cmfindex.store.search.votes import VoteRules
from cmfindex.verify.screening import Coding

EXHAUSTIVE_CAP = 2000
"""The cap where each occurrence must be tied directly: in a query, or to another case."""


@dataclass(frozen=True)
class SearchKind:
    schemes: tuple[Scheme, ...]
    """How the sought audio is hashed."""
    rules: VoteRules
    least_screen: float
    """The score of the verifier's quick screen that a candidate needs to be measured in full."""

    def exhaustive(self, **rules: Any) -> Self:
        """The same search with hardly any cap on common hashes, and perhaps other `rules`."""
        return replace(self, rules=replace(self.rules, cap=EXHAUSTIVE_CAP, **rules))

    def to_json(self) -> Json:
        rules = {name: value for name, value in asdict(self.rules).items() if name != "altered"}
        return rules | {"promise": self.least_screen}


INDEXED = SearchKind((WIDE,), VoteRules(tolerance=13, least=12, best=2, strong=80, cap=32), -3)
"""In the index, whatever its size."""

_FINE = SearchKind(tuple(DENSE), VoteRules(tolerance=7, least=4, best=6, strong=60, cap=64), -3)
_COARSE = SearchKind(
    tuple(DENSE_COARSE), VoteRules(tolerance=10, least=8, best=16, strong=90, cap=64), -4.5
)
NEARBY = {Coding.WAVEFORM: _FINE, Coding.SPEECH: _FINE, Coding.COARSE: _COARSE}
"""Among dense hashes of the minutes before, which are made for the search and not stored."""

QUERY = replace(INDEXED.exhaustive(best=4), schemes=(STORED,))
SHORT_QUERY = INDEXED.exhaustive(tolerance=16, least=6, best=12)
NEARBY_QUERY = {
    coding: replace(_FINE.exhaustive(best=12), schemes=kind.schemes, least_screen=-3.5)
    for coding, kind in NEARBY.items()
}
