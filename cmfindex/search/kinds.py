"""The kinds of search: which hashes each one seeks, how they vote, and what is then verified."""

from dataclasses import asdict, dataclass, replace
from typing import Self

from cmfindex.fingerprint.hashing import DENSE, DENSE_COARSE, STORED, WIDE, Scheme
from cmfindex.fingerprint.scaling import LOOSE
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
    loosest: Scheme = LOOSE
    """How it is hashed to seek copies with another tempo, or with reverberation."""

    def exhaustive(self, **rules: int) -> Self:
        """The same search with hardly any cap on common hashes, and perhaps other `rules`."""
        return replace(self, rules=replace(self.rules, cap=EXHAUSTIVE_CAP, **rules))

    def to_json(self) -> Json:
        return asdict(self.rules) | {"promise": self.least_screen}


INDEXED = SearchKind(
    (STORED,), VoteRules(tolerance=4, least=5, best=1, strong=25, cap=12), -2, WIDE
)
"""In the index of a large collection."""

THOROUGH = SearchKind((WIDE,), VoteRules(tolerance=7, least=6, best=4, strong=40, cap=32), -3)
"""In the index of a small collection, and in the other channels of a recording."""

_FINE = SearchKind(tuple(DENSE), VoteRules(tolerance=7, least=4, best=6, strong=60, cap=64), -3)
_COARSE = SearchKind(
    tuple(DENSE_COARSE), VoteRules(tolerance=10, least=8, best=16, strong=90, cap=64), -4.5
)
NEARBY = {Coding.WAVEFORM: _FINE, Coding.SPEECH: _FINE, Coding.COARSE: _COARSE}
"""Among dense hashes of the minutes before, which are made for the search and not stored."""

QUERY = replace(THOROUGH.exhaustive(tolerance=5), schemes=(STORED,))
SHORT_QUERY = THOROUGH.exhaustive(best=12)
NEARBY_QUERY = {
    coding: replace(_FINE.exhaustive(best=12), schemes=kind.schemes, least_screen=-3.5)
    for coding, kind in NEARBY.items()
}
