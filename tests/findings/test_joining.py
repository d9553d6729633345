"""Matches along one lag, such as the idle pattern of a codec gives by the thousand."""

from cmfindex.findings import joining
from cmfindex.findings.matches import Match
from cmfindex.samples import RATE
from cmfindex.verify.examination import Copy


def dismissed(start, stop, score):
    copy = Copy(start, stop, 1280, "possible", score, 0.9, None, 0, False, 9, dismissed=True)
    return Match(1, 1, 0, copy)


def test_doubles_are_dropped_without_comparing_every_pair(monkeypatch):
    compared, mostly_in = [], joining._mostly_in
    monkeypatch.setattr(joining, "_mostly_in", lambda *two: compared.append(1) or mostly_in(*two))
    starts = range(0, 300 * RATE, RATE)
    best = [dismissed(start, start + 2000, 8) for start in starts]
    inside = [dismissed(start + 999, start + 3000, 5) for start in starts]
    beside = [dismissed(start - 1001, start + 1000, 4) for start in starts]
    assert set(joining.join_pieces(inside + beside + best, lambda _: None)) == {*best, *beside}
    assert len(compared) <= 3 * len(starts)
