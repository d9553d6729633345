"""The paper's tables, and the experiments on its two least likely figures."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.paper import scoring
from benchmarks.paper.bench import Bench, as_outcomes, percent, table
from benchmarks.paper.recordings import LENGTHS, Recording, crowded, degrade, protocol
from benchmarks.paper.scoring import Outcome, detect, lasting, recall
from cmfindex.fingerprint.paper import HOP, RATE, ZONE
from cmfindex.samples import Samples, array_reader
from cmfindex.search.paper import match_channel
from cmfindex.verify.paper import THRESHOLD, confirm

MILD = "clean", "mp3-32k", "lowpass-3400", "resample-8000"
HARSH = "noise-20", "noise-10", "opus-6k"
FIVE_ATTACKS = "mp3-32k", "noise-20", "noise-10", "resample-8000", "lowpass-3400"
OPUS_FRAME = RATE // 50


def protocol_table(bench: Bench) -> str:
    """Each condition has recordings of its own, so that they can be pooled."""
    results = {}
    for number, condition in enumerate(MILD + HARSH):
        count = bench.count(112 if condition in MILD else 48)
        recordings = protocol(bench.voices, count, 100 * bench.seed + number)
        measured = (detect(bench.db, each, each.heard(condition)) for each in recordings)
        results[condition] = bench.outcomes(f"protocol-{condition}", measured)
    fewest = min(map(len, results.values()))
    results["the first four"] = [each for name in MILD for each in results[name]]
    results["five attacks"] = [each for name in FIVE_ATTACKS for each in results[name][:fewest]]
    heads = ["Condition", "Recordings", "Recall, 0.2 s", "0.4 to 1 s", "Precision", "False"]
    heads += ["By recording: recall", "precision"]
    return table("The paper's protocol", heads, map(_protocol_row, results, results.values()))


def _protocol_row(name: str, outcomes: list[Outcome]) -> list[object]:
    return [
        name,
        len(outcomes),
        percent(recall(outcomes, lasting(LENGTHS[0]))),
        percent(recall(outcomes, lambda copy: copy.seconds > LENGTHS[0])),
        percent(scoring.precision(outcomes)),
        sum(each.false for each in outcomes),
        percent(scoring.recording_recall(outcomes)),
        percent(scoring.recording_precision(outcomes)),
    ]


def short_table(bench: Bench) -> str:
    """The shortest copies again, twenty to a recording, for narrower intervals."""
    rows = []
    for condition in MILD:
        recordings = crowded(bench.voices, bench.count(14), bench.seed, [0.2] * 20)
        measured = (detect(bench.db, each, each.heard(condition)) for each in recordings)
        outcomes = bench.outcomes(f"short-{condition}", measured)
        rates = [
            recall(outcomes, lasting(0.2)),
            recall(outcomes, lasting(0.2, speech=True)),
            recall(outcomes, lasting(0.2), "matched"),
        ]
        rows.append([condition, sum(len(each.copies) for each in outcomes), *map(percent, rates)])
    heads = ["Condition", "Copies", "Found", "Found, of speech", "Any match"]
    return table("Copies of 0.2 s", heads, rows)


def literal_table(bench: Bench) -> str:
    """Precision on clean speech if one match that passes the gate is a detection."""
    recordings = protocol(bench.voices, bench.count(48), 100 * bench.seed)
    rows = bench.kept("literal", lambda: [_literally(bench, each) for each in recordings])
    findings, pairs = (as_outcomes(list(each)) for each in zip(*rows, strict=True))
    rates = scoring.precision(findings), scoring.recording_precision(findings)
    row = [len(rows), *map(percent, (*rates, scoring.precision(pairs)))]
    heads = ["Recordings", "By finding", "By recording", "By pair of anchors"]
    return table("Precision if one match is a detection", heads, [row])


def _literally(bench: Bench, recording: Recording) -> tuple[Outcome, Outcome]:
    """Scored by finding, and with each pair of anchors as a finding."""
    heard = recording.heard("clean")
    search, pitch = match_channel(bench.db, "cross", array_reader(heard), len(heard))
    hits = search.matches
    spans = [span for span, _ in confirm(hits, pitch, zone=ZONE, min_anchors=None)]
    outcome = scoring.score(recording, spans, hits)
    distances = [pitch.distance(*pair) for pair in hits[["first", "second"]].tolist()]
    passed = hits[[each is None or each <= THRESHOLD for each in distances]]
    true = sum(len(scoring.hits_in(copy, passed)) for copy in recording.copies)
    return outcome, outcome._replace(true=true, false=len(passed) - true)


def opus_table(bench: Bench) -> str:
    """The same recordings and copies, with one thing changed in each row."""
    after = partial(Recording.heard, condition="opus-6k")
    trials = {
        "any offset": (1, after),
        "a multiple of the hop": (HOP, after),
        "a multiple of the codec's frame": (OPUS_FRAME, after),
        "pasted after the coding": (1, _pasted_after_coding),
        "16 kbit/s, any offset": (1, partial(Recording.heard, condition="opus-16k")),
        "16 kbit/s, a multiple of the frame": (
            OPUS_FRAME,
            partial(Recording.heard, condition="opus-16k"),
        ),
    }
    rows = []
    for number, (name, trial) in enumerate(trials.items()):
        outcomes = bench.outcomes(f"opus-{number}", _opus_trial(bench, *trial))
        rates = [
            recall(outcomes, lasting(seconds), field)
            for seconds in (0.2, 1.0)
            for field in ("found", "matched")
        ]
        rows.append([name, *map(percent, rates)])
    heads = ["Opus 6k", "0.2 s: found", "any match", "1 s: found", "any match"]
    return table("What could explain the paper's recall under Opus", heads, rows)


def _opus_trial(bench: Bench, step: int, hear: Callable[[Recording], Samples]) -> Iterator[Outcome]:
    for recording in crowded(bench.voices, bench.count(7), bench.seed, [0.2] * 20 + [1.0] * 6):
        moved = recording.on_grid(step)
        yield detect(bench.db, moved, hear(moved))


def _pasted_after_coding(recording: Recording) -> Samples:
    return recording.edit(degrade(recording.original, "opus-6k", recording.seed))
