"""`detect --method paper`: the method of Yang, Liu and Cao on each channel of each file."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from cmfindex.archives.opening import each_file
from cmfindex.audio.decoding import decode
from cmfindex.audio.identity import ensure_unchanged, identify
from cmfindex.channel import Channel
from cmfindex.errors import InputError
from cmfindex.findings.grouping import number_groups
from cmfindex.fingerprint import paper as fingerprint
from cmfindex.fingerprint.paper import HOP, RATE, SIZE, ZONE, Neighbourhood
from cmfindex.progress import Progress, no_progress
from cmfindex.results import Evidence, Finding, Json, Notice, Range
from cmfindex.samples import Reader
from cmfindex.search.summary import SearchSummary
from cmfindex.store.catalog import places, recordings
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.database import Database
from cmfindex.store.search import paper as search
from cmfindex.verify import paper as gate
from cmfindex.verify.pitch import CONFIDENCE_HZ
from cmfindex.workers.runner import Runner

MAX_FINDINGS = 1000
"""The most findings reported for one channel; the best supported are kept."""

_PITCH_ONLY = Notice(
    "paper_pitch_only",
    "The published method compares peaks and pitch, never the waveforms, so a tone or the same "
    "voice on the same note can pass. Check each finding with the default method and by ear.",
)


def search_by_paper(
    db: Database,
    runner: Runner,
    files: Sequence[Entry],
    *,
    neighbourhood: Neighbourhood = "cross",
    progress: Progress = no_progress,
) -> SearchSummary:
    """Copies inside each channel. The files are decoded again, since the paper works at 16 kHz."""
    outcomes: dict[int, list[Finding | Notice]] = {}
    progress("Searching", 0, len(files))
    examine = partial(_examine_location, db, neighbourhood)
    for _, outcome in runner.map(examine, places.by_location(files)):
        outcomes |= outcome
        progress("Searching", len(outcomes), len(files))
    items = [item for entry in files for item in outcomes[entry.id]]
    findings, groups = number_groups([item for item in items if isinstance(item, Finding)])
    notices = [_PITCH_ONLY] if findings else []
    return SearchSummary(
        findings=findings,
        groups=groups,
        set_aside=[],
        notices=notices + [item for item in items if isinstance(item, Notice)],
        parameters=_parameters(neighbourhood),
    )


def _examine_location(
    db: Database, neighbourhood: Neighbourhood, entries: list[Entry]
) -> dict[int, list[Finding | Notice]]:
    """A file, or the members of an archive in one reading, by the ids of their entries."""
    by_path: dict[str, list[Entry]] = {}
    for entry in entries:
        by_path.setdefault(entry.path, []).append(entry)
    return {
        entry.id: _examine_file(db, neighbourhood, entry, file)
        for path, file in each_file(entries[0].location, places.outer_path(entries[0]), by_path)
        for entry in by_path[path]
    }


def _examine_file(
    db: Database, neighbourhood: Neighbourhood, entry: Entry, path: Path | InputError
) -> list[Finding | Notice]:
    channels = entry.channels
    if not channels:
        return []
    wanted = {channel.number: channel for channel in channels}
    outcome: list[Finding | Notice] = []
    try:
        if isinstance(path, InputError):
            raise path
        identity = identify(path)
        if identity.sha256 != channels[0].sha256:
            raise InputError("it has changed since it was ingested")
        with decode(path, rate=RATE, raw=recordings.stated(entry.raw_format)) as decoded:
            for each in decoded.channels:
                if each.number in wanted:
                    channel = wanted[each.number]
                    outcome += _examine(db, neighbourhood, channel, each.read, each.length)
        ensure_unchanged(path, identity)
    except InputError as error:
        message = f"The published method could not examine this file: {error}"
        return [Notice("paper_unread", message, channels[0].path, incomplete=True)]
    return outcome


def _examine(
    db: Database, neighbourhood: Neighbourhood, channel: Channel, read: Reader, length: int
) -> Iterator[Finding | Notice]:
    found, pitch = match_channel(db, neighbourhood, read, length)
    copies = gate.confirm(found.matches, pitch, zone=ZONE)
    for span, distance in islice(copies, MAX_FINDINGS):
        yield _finding(channel, span, distance, length)
    for cap in _caps(found, more_findings=next(copies, None) is not None):
        yield Notice("paper_cap", f"Channel {channel.number}: {cap}.", channel.path)


def match_channel(
    db: Database, neighbourhood: Neighbourhood, read: Reader, length: int
) -> tuple[search.Search, gate.Pitch]:
    """Every step before the gate, and the pitch that the gate needs."""
    pitch = gate.Pitch(read, length, rate=RATE, size=SIZE, hop=HOP)
    boxes = fingerprint.neighbourhood_boxes(neighbourhood, pitch.mean_hz())
    peaks = fingerprint.find_peaks(read, length, boxes)
    return search.match_tensors(db, fingerprint.tensor_bands(peaks), min_offset=ZONE + 1), pitch


def _caps(found: search.Search, *, more_findings: bool) -> Iterator[str]:
    if found.common_subsets:
        yield (
            f"{found.common_subsets:,} subsets occur more than {search.MAX_USES} times, as in a "
            "tone or a loop, and were not matched"
        )
    if found.truncated:
        yield f"only the {search.MAX_MATCHES:,} best supported pairs of anchors were kept"
    if more_findings:
        yield f"only the {MAX_FINDINGS:,} best supported findings are listed"


def _finding(channel: Channel, span: gate.Span, distance: float | None, length: int) -> Finding:
    """From the start of the first matched peak's window to the end of the last one's."""
    offset = round(span.offset * HOP)
    start, end = span.start * HOP, min(span.end * HOP + SIZE, length - offset)

    def place(shift: int) -> Range:
        times = (start + shift) / RATE, (end + shift) / RATE
        return Range(channel.path, channel.sha256, channel.number, *times, channel.track)

    evidence = Evidence(
        span.subsets, pitch_distance=distance and round(distance, 3), coherence=None
    )
    return Finding("within", "confirmed", place(0), place(offset), evidence)


def _parameters(neighbourhood: Neighbourhood) -> Json:
    return {
        "method": "paper",
        "neighbourhood": neighbourhood,
        "sample_rate": RATE,
        "fft_size": SIZE,
        "hop": HOP,
        "pre_emphasis": fingerprint.EMPHASIS,
        "floor_peaks": fingerprint.FLOOR_COUNT,
        "floor_reach_frames": fingerprint.FLOOR_REACH,
        "fan_out": fingerprint.FAN_OUT,
        "zone_frames": ZONE,
        "subset_size": search.K,
        "pitch_confidence_hz": CONFIDENCE_HZ,
        "pitch_reach_frames": gate.REACH,
        "pitch_threshold": gate.THRESHOLD,
        "min_anchors": gate.MIN_ANCHORS,
        "min_anchor_frames": gate.MIN_FRAMES,
        "max_subset_uses": search.MAX_USES,
        "max_matches": search.MAX_MATCHES,
        "max_findings": MAX_FINDINGS,
    }
