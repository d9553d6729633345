"""The kinds of search: which hashes each one seeks, how they vote, and what is then verified."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from cmfindex.fingerprint.hashing import DENSE, DENSE_COARSE, STORED, WIDE, Scheme
from cmfindex.results import Json
from cmfindex.store.search.votes import VoteRules
from cmfindex.verify.screening import Bars, Coding

EXHAUSTIVE_CAP = 2000
"""The cap where each occurrence must be tied directly: in a query, or to another case."""


@dataclass(frozen=True)
class SearchKind:
    schemes: tuple[Scheme, ...]
    """How the sought audio is hashed."""
    rules: VoteRules
    bars: Bars

    def exhaustive(self, **rules: Any) -> Self:
        """The same search with hardly any cap or bar, and perhaps other `rules`."""
        uncapped = replace(self.rules, cap=EXHAUSTIVE_CAP, common=None, **rules)
        return replace(self, rules=uncapped, bars=Bars(self.bars.least_promise))

    def to_json(self) -> Json:
        rules = {name: value for name, value in asdict(self.rules).items() if name != "altered"}
        return rules | {"promise": self.bars.least_promise}


INDEXED = SearchKind(
    (WIDE,),
    VoteRules(tolerance=15, least=5, best=3, strong=150, cap=32, common=64),
    Bars(-3, sure_promise=13, least_glance=1, share_of_promise=0, clear_glance=7),
)
"""In the index, whatever its size.

Its hashes have compared the shapes of their peaks, so even a chance candidate has votes and aligns
well. Only the glance tells it from a copy.
"""

_FINE = SearchKind(
    tuple(DENSE), VoteRules(tolerance=7, least=4, best=6, strong=60, cap=64), Bars(-3)
)
_COARSE = SearchKind(
    tuple(DENSE_COARSE), VoteRules(tolerance=10, least=8, best=16, strong=90, cap=64), Bars(-4.5)
)
NEARBY = {Coding.WAVEFORM: _FINE, Coding.SPEECH: _FINE, Coding.COARSE: _COARSE}
"""Among dense hashes of the minutes before, which are made for the search and not stored."""

QUERY = replace(INDEXED.exhaustive(best=4), schemes=(STORED,))
SHORT_QUERY = INDEXED.exhaustive(tolerance=16, least=6, best=12)
NEARBY_QUERY = {
    coding: replace(_FINE.exhaustive(best=12), schemes=kind.schemes, bars=Bars(-3.5))
    for coding, kind in NEARBY.items()
}
