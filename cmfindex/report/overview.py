"""The data from which the browser draws the timelines."""

from collections.abc import Callable, Mapping

from cmfindex.names import printable
from cmfindex.report.catalogue import Entry, recording_labels
from cmfindex.report.exhibits import File
from cmfindex.report.options import states
from cmfindex.report.wording import clock, file_name
from cmfindex.results import Json, Range, Result


def overview(
    result: Result, entries: list[Entry], exhibits: Mapping[File, str], link: Callable[[Entry], str]
) -> Json:
    """`lanes`, one for each affected channel, and the `entries` that mark and link them."""
    labels = recording_labels(result)
    order = {sha256: position for position, sha256 in enumerate(labels)}
    recordings = {recording.sha256: recording for recording in result.recordings}
    lanes: dict[tuple[int, int, str], Json] = {}

    def key(place: Range) -> tuple[int, int, str]:
        return order[place.sha256], place.channel, place.path

    for place in sorted((place for entry in entries for place in entry.places), key=key):
        recording = recordings[place.sha256]
        channel = f", channel {place.channel}" if recording.channels != [0] else ""
        lane = {
            "label": labels[place.sha256],
            "name": printable(file_name(place.path)) + channel,
            "path": printable(place.path),
            "known_by": [
                printable(name)
                for path in recording.paths
                for name in (path, exhibits.get((place.sha256, path), ""))
            ],
            "sha256": place.sha256,
            "duration": max(recording.duration, place.end),
            "length": clock(recording.duration),
        }
        lanes.setdefault(key(place), lane)
    numbers = {each: number for number, each in enumerate(lanes)}
    return {
        "lanes": list(lanes.values()),
        "entries": [
            {
                "label": entry.label,
                "title": entry.title,
                "href": link(entry),
                "grades": sorted({finding.grade for finding in entry.findings}),
                "kinds": sorted({finding.kind for finding in entry.findings}),
                "ids": [finding.id for finding in entry.findings],
                "content": entry.finding.content,
                "states": states(entry.finding),
                "score": entry.finding.evidence.score,
                "seconds": round(entry.finding.a.end - entry.finding.a.start, 3),
                "coherence": entry.finding.evidence.coherence,
                "places": [
                    [numbers[key(place)], round(place.start, 3), round(place.end, 3), grade]
                    for place, grade in zip(entry.places, entry.place_grades, strict=True)
                ],
            }
            for entry in entries
        ],
    }
