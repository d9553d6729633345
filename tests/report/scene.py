"""Results with known answers, over audio held in memory."""

import hashlib
from dataclasses import replace
from functools import cache

from cmfindex.errors import NotFoundError
from cmfindex.results import Decision, Evidence, Finding, Group, Range, Recording, Result
from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech

AWKWARD_NAMES = [
    "<img src=x onerror=alert(1)>.wav",
    "</script><script>alert(2)</script>.wav",
    "\"quoted\" & 'single'.wav",
    "=1+1.wav",
    "a;=2+2.wav",
    "@SUM(A1)",
    "line\nbreak\tand\x1b[31m.wav",
    "evil\u202evaw.exe",
    "通话 مكالمة Ünï.wav",
    "{{ 7*7 }}.wav",
]


def digest(name):
    return hashlib.sha256(name.encode()).hexdigest()


def place(name, start, seconds, channel=0):
    return Range(name, digest(name), channel, start, start + seconds)


def finding(a, b, grade="confirmed", group=1, **measured):
    evidence = {"matched_hashes": 40, "pitch_distance": 0.02, "coherence": 0.99} | measured
    kind = "within" if a.sha256 == b.sha256 else "across"
    return Finding(kind, grade, a, b, Evidence(**evidence), group)


def named(findings):
    """With the identifiers f1, f2 and so on."""
    return [replace(each, id=f"f{number}") for number, each in enumerate(findings, 1)]


def decided(original, *verdicts, by="Ann", note=""):
    """With further decisions by one examiner."""
    at, first = "2026-01-03T09:00:00+00:00", len(original.decisions) + 10
    made = [
        Decision(each, note, by, at, entry=n, log_hash=digest(str(n)))
        for n, each in enumerate(verdicts, first)
    ]
    return replace(original, decisions=original.decisions + made)


def result_of(findings, *, duration=20.0, **fields):
    """A result that lists the recordings and the groups of its findings."""
    places = {}
    for each in findings + fields.get("set_aside", []):
        places.setdefault(each.group, {}).update(dict.fromkeys([each.a, each.b]))
    everywhere = [each for group in places.values() for each in group]
    recordings = {}
    for each in everywhere:
        details = 1000, "wav", "pcm_s16le", 16000, duration, [], "2026-01-02T03:04:05+00:00"
        recording = recordings.setdefault(each.sha256, Recording(each.sha256, [], *details))
        recording.paths.extend({each.path} - set(recording.paths))
        recording.channels.extend({each.channel} - set(recording.channels))
    defaults = {
        "command": "audit",
        "groups": [Group(number, list(group)) for number, group in places.items()],
        "recordings": list(recordings.values()),
        "cases": ["calls"],
        "id": 7,
        "created_at": "2026-01-02T03:04:05+00:00",
        "parameters": {"method": "default", "hashes": {"fan_out": 5}},
        "versions": {"cmfindex": "1.0.0", "numpy": "2.9.9"},
        "log_hash": digest("log"),
    }
    return Result(findings=findings, **defaults | fields)


def excerpts(audio):
    """An `excerpt` function over arrays by name."""
    readers = {digest(name): array_reader(samples) for name, samples in audio.items()}

    def excerpt(sha256, channel, start, end):
        if sha256 not in readers:
            raise NotFoundError(f"no recording {sha256}")
        return readers[sha256](round(start * RATE), round(end * RATE))

    return excerpt


def no_audio(*_):
    raise NotFoundError("no such recording")


@cache
def voice(seed, seconds=20):
    return speech(seconds, seed=seed, rate=RATE)


def copied(source, start, seconds, target, at):
    return paste(target, at, cut(source, start, start + seconds, rate=RATE), rate=RATE)


@cache
def three_findings():
    """A result with one finding of each grade and kind of copy, and its audio."""
    first = copied(voice(1), 2.0, 0.5, voice(1), 12.0)
    second = copied(voice(1), 5.0, 1.0, voice(2), 8.0)
    third = copied(voice(2), 15.0, 0.25, voice(3), 1.0)
    findings = [
        finding(place("first.wav", 2.0, 0.5), place("first.wav", 12.0, 0.5), coherence=0.9),
        finding(place("first.wav", 5.0, 1.0), place("second.wav", 8.0, 1.0), group=2),
        finding(
            place("second.wav", 15.0, 0.25), place("third.wav", 1.0, 0.25), "possible", group=3
        ),
    ]
    audio = {"first.wav": first, "second.wav": second, "third.wav": third}
    return result_of(named(findings)), excerpts(audio)


def greeting(calls):
    """The findings of one piece that occurs in many calls."""
    first = place("call-0.wav", 1.0, 1.0)
    return named(finding(first, place(f"call-{n}.wav", 1.0, 1.0)) for n in range(1, calls))
