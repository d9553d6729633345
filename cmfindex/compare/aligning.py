"""From two recordings to the pieces that they share, for each pair of channels."""

from dataclasses import dataclass

import numpy as np

from cmfindex.compare import tracks
from cmfindex.compare.leftovers import seek_leftovers
from cmfindex.compare.likeness import Likeness
from cmfindex.compare.pairing import pair_channels
from cmfindex.compare.pieces import Piece, make_pieces
from cmfindex.compare.probes import Pair, Probes, guesses_at, spread
from cmfindex.compare.runs import find_runs
from cmfindex.compare.scoring import Scores
from cmfindex.compare.seeds import Seeds, find_seeds
from cmfindex.compare.sides import Side
from cmfindex.progress import Progress

_DRIFT = 2e-4
"""Up to this difference in speed, the lag hardly changes within a probe: A is read as it is."""
_STEP = "Comparing"


@dataclass(frozen=True)
class Alignment:
    """`a` has been stretched by `stretch` to the speed of B, and the pieces refer to that."""

    a: Side
    b: Side
    stretch: float
    channels: list[tuple[Scores, list[Piece]]]


def align(a: Side, b: Side, progress: Progress) -> Alignment:
    progress(_STEP, 0, 3)
    seeds, a, b = find_seeds(a, b), a.cached(), b.cached()
    progress(_STEP, 1, 3)
    a, stretch, pairs = _at_one_speed(a, b, seeds)
    guesses = tracks.guesses_around(seeds.b, seeds.a * stretch - seeds.b)
    probes = [pair.measure(guesses) for pair in pairs]
    scored = [
        Scores(Likeness.learn(pair, tracks.strongest(found)), a.length, b.length)
        for pair, found in zip(pairs, probes, strict=True)
        if found["fit"].any()
    ]
    progress(_STEP, 2, 3)
    channels = _follow(scored, probes) if scored else []
    progress(_STEP, 3, 3)
    return Alignment(a, b, stretch, channels)


def _at_one_speed(a: Side, b: Side, seeds: Seeds) -> tuple[Side, float, list[Pair]]:
    """The hashes give the speed roughly. The waveforms correct it, if that matters."""
    stretch = seeds.stretch
    for last in (False, True):
        stretch = 1.0 if abs(stretch - 1) < _DRIFT else stretch
        paced = a if stretch == 1 else a.stretched(stretch)
        surest = seeds.votes >= (np.median(seeds.votes) if len(seeds.votes) else 0)
        guesses = guesses_at(seeds.b, seeds.a * stretch - seeds.b)[surest]
        pairs = pair_channels(paced, b, guesses)
        if last or not pairs:
            break
        sample = spread(guesses, 20)
        near = tracks.guesses_around(sample["b"], sample["lag"])
        drift = tracks.drift_of(pairs[0].measure(near))
        if abs(drift) < _DRIFT:
            break
        stretch /= 1 + drift
    return paced, stretch, pairs


def _follow(scored: list[Scores], probes: list[Probes]) -> list[tuple[Scores, list[Piece]]]:
    """All channels try the same tracks, so that a silent one follows the cuts of the others."""
    for scores in scored:
        scores.others = [other for other in scored if other is not scores]
    every = np.concatenate(probes)
    tried = tracks.link(every, tracks.drift_of(every))
    runs = [find_runs(scores, tried) for scores in scored]
    more = [
        track
        for scores, own in zip(scored, runs, strict=True)
        if own
        for track in seek_leftovers(scores, own)
    ]
    if more:
        runs = [find_runs(scores, tried + more) for scores in scored]
    return [(s, make_pieces(s, own)) for s, own in zip(scored, runs, strict=True) if own]
