"""What a replacement is, and changes that leave the sound in place: a level or an overlay."""

from dataclasses import replace

import numpy as np

from cmfindex.compare.edits import Edit
from cmfindex.compare.likeness import HOP, Frames
from cmfindex.compare.pieces import Piece
from cmfindex.compare.scoring import Scores
from cmfindex.compare.sides import Floats
from cmfindex.compare.spans import Span, moving_sum, true_runs
from cmfindex.comparisons import Detail
from cmfindex.samples import RATE, Reader, Samples

_CONTEXT = 5 * RATE
_LONGEST = 30 * RATE  # Of a replacement, so much is looked at.
_MUTED_DB = 30
_LEAST_GAIN_DB = 2.0
_LEAST_EXCESS = 1.5
_OVER_USUAL = 3
_BLOCK = 3 * RATE // HOP
_POOLED = 9
_EDGE = 3
_BRIDGE = RATE // 2 // HOP


def in_detail(scores: Scores, pieces: list[Piece], edits: list[Edit]) -> list[Edit]:
    """The edits with what each replacement is, and with the faint ones that lie inside pieces."""
    joined: list[Edit] = []
    for edit in sorted(edits + _faint_edits(scores, pieces), key=lambda each: each.b):
        if joined and _goes_on(scores, joined[-1], edit):
            before = joined.pop()
            edit = replace(edit, a=(before.a[0], edit.a[1]), b=(before.b[0], edit.b[1]))
        joined.append(edit)
    return [_described(scores, edit) for edit in joined]


def _goes_on(scores: Scores, before: Edit, edit: Edit) -> bool:
    """A change that leaves the sound in place shows strongly in some parts, faintly in others."""
    if not before.track or before.track is not edit.track or edit.b[0] - before.b[1] > RATE / 4:
        return False
    return {_described(scores, each).detail for each in (before, edit)} <= {"level", "overlay"} or (
        edit.b[0] - before.b[1] <= 2 * _EDGE * HOP
    )


def _described(scores: Scores, edit: Edit) -> Edit:
    if edit.kind != "replaced" or edit.detail:
        return edit
    pair, gain = scores.model.pair, 10 ** (scores.model.gain_db / 10)
    a, b = _inside(pair.a, edit.a), _inside(pair.b, edit.b)
    tests: dict[Detail, bool] = {
        "bleep": _is_tone(b) and not _is_tone(a),
        "bleep in a": _is_tone(a) and not _is_tone(b),
        "mute": _is_mute(b, _powers(a).mean() * gain, _floor(pair.b, edit.b)),
        "mute in a": _is_mute(a, _powers(b).mean() / gain, _floor(pair.a, edit.a)),
    }
    if edit.track and abs((edit.a[1] - edit.a[0]) - (edit.b[1] - edit.b[0])) < HOP:
        frames = scores.frames(edit.track, round(edit.b[0] / HOP), round(edit.b[1] / HOP))
        edit = _same_sound(edit, frames)
    detail = next((name for name, holds in tests.items() if holds), None)
    if detail and (edit.gain_db is None or abs(edit.gain_db) > _MUTED_DB):
        return replace(edit, detail=detail, gain_db=None)
    return edit


def _faint_edits(scores: Scores, pieces: list[Piece]) -> list[Edit]:
    """Stretches inside the pieces that depart in level or remainder far more than the rest does."""
    frames = [scores.frames(piece.track, *piece.frames)[_EDGE:-_EDGE] for piece in pieces]
    gains, excesses = [*map(_gains_db, frames)], [*map(_excess, frames)]
    gain_limit, excess_limit = _limit(gains, _LEAST_GAIN_DB), _limit(excesses, _LEAST_EXCESS)
    edits = []
    for piece, gain, excess in zip(pieces, gains, excesses, strict=True):
        departure = np.fmax(gain / gain_limit, excess / excess_limit)
        for first, last in _departures(departure):
            b = tuple(float((piece.frames[0] + _EDGE + edge) * HOP) for edge in (first, last))
            a = (piece.track.in_a(b[0]), piece.track.in_a(b[1]))
            edits.append(Edit("replaced", a, (b[0], b[1]), _POOLED * HOP / 2, piece.track))
    return edits


def _gains_db(frames: Frames) -> Floats:
    """How far the level departs around each frame, or NaN where too little is kept to say."""
    well = frames["a"] > 0
    ratios = np.log10(np.where(well, frames["b"], 1) / np.where(well, frames["a"], 1))
    return np.abs(_pooled(10 * ratios, frames))


def _excess(frames: Frames) -> Floats:
    return _pooled(frames["excess"], frames)


def _pooled(values: Floats, frames: Frames) -> Floats:
    counts = moving_sum((frames["a"] > 0).astype(float), _POOLED)
    return moving_sum(values, _POOLED) / np.where(counts > _POOLED / 2, counts, np.nan)


def _limit(parts: list[Floats], least: float) -> float:
    """Well above the usual peak of a few seconds, since a codec's errors come in bursts."""
    values = np.concatenate(parts)
    values = values[np.isfinite(values)]
    if not len(values):
        return least
    blocks = np.array_split(values, min(max(len(values) // _BLOCK, 7), len(values)))
    return least + _OVER_USUAL * max(float(np.median([block.max() for block in blocks])), 0)


def _departures(departure: Floats) -> list[tuple[int, int]]:
    """Runs that pass the limit, out to where they fall to half of it, and joined over pauses."""
    joined: list[tuple[int, int]] = []
    for first, last in true_runs(departure > 0.5):
        if joined and (
            first - joined[-1][1] < _BRIDGE or np.isnan(departure[joined[-1][1] : first]).all()
        ):
            first = joined.pop()[0]
        joined.append((first, last))
    return [(first, last) for first, last in joined if (departure[first:last] > 1).sum() >= 3]


def _same_sound(edit: Edit, frames: Frames) -> Edit:
    """With the detail `level` or `overlay`, if the sound of one is still in the other."""
    frames = frames[frames["a"] > 0]
    if not len(frames):
        return edit
    alike = float(np.median(frames["cross"] / np.sqrt(frames["a"] * frames["b"])))
    gain_db = float(np.median(10 * np.log10(frames["b"] / frames["a"])))
    if alike > 0.93 and abs(gain_db) > _LEAST_GAIN_DB / 2:
        return replace(edit, detail="level", gain_db=round(gain_db, 1))
    kept = float(np.median(frames["cross"] / np.minimum(frames["a"], frames["b"])))
    return replace(edit, detail="overlay") if alike > 0.3 and 0.75 < kept < 1.25 else edit


def _inside(read: Reader, span: Span) -> Samples:
    """Without the edges, which may hold a fade or some of the audio around."""
    margin = min((span[1] - span[0]) / 5, RATE / 10)
    first = int(span[0] + margin)
    return read(first, first + int(np.clip(span[1] - margin - first, HOP, _LONGEST)))


def _powers(samples: Samples) -> Samples:
    powers: Samples = samples[: len(samples) // HOP * HOP].reshape(-1, HOP).var(axis=1)
    return powers


def _floor(read: Reader, span: Span) -> float:
    """The power of the quietest moments before and after."""
    start, stop = map(int, span)
    powers = _powers(np.r_[read(start - _CONTEXT, start), read(stop, stop + _CONTEXT)])
    return float(np.quantile(powers[powers > 0], 0.05)) if powers.any() else 0.0


def _is_mute(samples: Samples, other: float, floor: float) -> bool:
    """Far quieter than the other version, or nothing but the noise that lies over everything."""
    power = float(np.quantile(_powers(samples), 0.75))
    return power < other * 10 ** (-_MUTED_DB / 10) or (power < 2 * floor and power < other / 4)


def _is_tone(samples: Samples) -> bool:
    """Steady, and nearly all in one or two spectral lines above the pitch of a voice."""
    powers = _powers(samples)
    if len(powers) < 2 or np.quantile(powers, 0.2) <= 0.7 * np.quantile(powers, 0.8):
        return False
    spectrum = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
    hz, whole = np.fft.rfftfreq(len(samples), 1 / RATE), spectrum.sum()
    lowest = hz[spectrum.argmax()]
    for _ in range(2):
        spectrum[np.abs(hz - hz[spectrum.argmax()]) <= 5 + 2 * hz[1]] = 0
    return bool(lowest > 290 and spectrum.sum() < 0.1 * whole)
