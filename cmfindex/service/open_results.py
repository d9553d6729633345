"""The stored results under review, kept loaded: reading a large one anew would slow every step."""

from threading import Lock

from cmfindex.errors import NotFoundError
from cmfindex.index import Index
from cmfindex.results import Result

_MOST = 4


class OpenResults:
    """The last few results that were used, each for the actor who loaded it."""

    def __init__(self) -> None:
        self._results: dict[tuple[str, int, str], Result] = {}
        self._changing = Lock()

    def get(self, index: Index, number: int, *, fresh: bool = False) -> Result:
        """Unless it is `fresh`, its decisions may be out of date."""
        key = index.actor, number, check_visible(index, number)
        result = (None if fresh else self._results.get(key)) or index.result(number)
        with self._changing:
            others = [each for each in self._results.items() if each[0] != key]
            self._results = dict([*others, (key, result)][-_MOST:])
        return result


def check_visible(index: Index, number: int) -> str:
    """Fail unless `index` can see the result now. Gives the time at which it was stored."""
    for stored in index.results(id=number):
        return stored.created_at
    raise NotFoundError(f"there is no stored result {number}")
