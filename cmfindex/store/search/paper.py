"""The published method's k-subset search, on a temporary table."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.store.bulk import copy_columns
from cmfindex.store.database import Database, driver, statement

K = 3
"""The vectors in a subset, as `paper_matches.sql` builds them."""
MAX_USES = 20
"""A subset that occurs more often in one channel is not paired up: pairs grow with the square."""
MAX_MATCHES = 200_000
"""The most pairs of anchors kept for one channel; those that share fewest subsets go first."""

_VECTOR_VALUES = 1 << 22

MATCH = np.dtype(
    [(name, np.int32) for name in ("first", "second", "bin", "subsets", "earliest", "latest")]
)
"""Two anchors' frames, their bin, the subsets they share, and the lags which those span."""

Piece = tuple[NDArray[np.int32], NDArray[np.int32]]
"""Anchor frames, and a packed vector for each."""


class Search(NamedTuple):
    matches: NDArray[np.void]
    common_subsets: int
    """How many subsets exceeded `MAX_USES`."""
    truncated: bool
    """Whether there were more than `MAX_MATCHES`."""


def match_tensors(db: Database, bands: Iterable[Iterable[Piece]], *, min_offset: int) -> Search:
    """The anchors at least `min_offset` frames apart that have `K` or more vectors in common.

    Each band holds all the vectors of its anchor frequencies.
    """
    matches, common = np.empty(0, MATCH), 0
    for band in bands:
        found, too_common = _match_band(db, band, min_offset)
        matches = np.concatenate((matches, found))
        order = np.lexsort(
            (matches["bin"], matches["second"], matches["first"], -matches["subsets"])
        )
        matches = matches[order[: MAX_MATCHES + 1]]
        common += too_common
    return Search(matches[:MAX_MATCHES], common, len(matches) > MAX_MATCHES)


def _repeated(band: Iterable[Piece]) -> Iterator[Piece]:
    """Without the vectors that occur once. Each waits for its second, which may be pieces away."""
    repeats = np.zeros(_VECTOR_VALUES, bool)
    waiting = np.empty((2, 0), np.int32)
    for piece in band:
        waiting = np.concatenate((waiting, piece), axis=1)
        ordered = np.sort(waiting[1])
        repeats[ordered[1:][ordered[1:] == ordered[:-1]]] = True
        ready = repeats[waiting[1]]
        yield waiting[0][ready], waiting[1][ready]
        waiting = waiting[:, ~ready]


def _match_band(
    db: Database, band: Iterable[Piece], min_offset: int
) -> tuple[NDArray[np.void], int]:
    limits = {"min_offset": min_offset, "max_uses": MAX_USES, "max_matches": MAX_MATCHES + 1}
    with db.transaction() as connection:
        session = driver(connection)
        session.execute(statement("search/paper_prepare"))
        for frames, vectors in _repeated(band):
            copy_columns(session, "paper_vectors", {"frame": frames, "vector": vectors})
        session.execute("ANALYZE paper_vectors")
        rows = session.execute(statement("search/paper_matches"), limits).fetchall()
    return np.array([row[1:] for row in rows if row[1] is not None], MATCH), rows[0][0]
