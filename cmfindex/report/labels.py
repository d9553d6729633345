"""The matching ranges of one recording, as Audacity labels and as a Praat TextGrid."""

from collections import defaultdict
from typing import NamedTuple

from cmfindex.names import printable
from cmfindex.report.catalogue import Entry, entries
from cmfindex.report.wording import change, clock, decided, file_name, is_altered, matched
from cmfindex.results import Result


class Label(NamedTuple):
    start: float
    end: float
    channel: int
    text: str


def labels_by_recording(result: Result) -> dict[str, list[Label]]:
    """The labels, in time order, of each recording that has any, by SHA-256."""
    labels = defaultdict(list)
    for entry in entries(result):
        for index, place in enumerate(entry.places):
            text = _describe(entry, index) + (f", channel {place.channel}" if place.channel else "")
            labels[place.sha256].append(Label(place.start, place.end, place.channel, text))
    return {sha256: sorted(set(each)) for sha256, each in labels.items()}


def audacity(labels: list[Label]) -> str:
    return "".join(f"{label.start:.6f}\t{label.end:.6f}\t{label.text}\n" for label in labels)


def textgrid(labels: list[Label], duration: float) -> str:
    """Praat's long text format. A tier cannot hold overlaps, so they go to further tiers.

    Labels without length, which mark cuts, get a tier of points.
    """
    end = max([duration, *(label.end for label in labels)])
    tiers = _tiers([label for label in labels if label.end > label.start]) or {"matches": []}
    points = [label for label in labels if label.end <= label.start]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_bounds(0, end, "")]
    lines += ["tiers? <exists>", f"size = {len(tiers) + bool(points)}", "item []:"]
    for number, (name, tier) in enumerate(tiers.items(), 1):
        lines += [f"    item [{number}]:", '        class = "IntervalTier"']
        lines += [f'        name = "{name}"', *_bounds(0, end, " " * 8)]
        intervals = _without_gaps(tier, end)
        lines.append(f"        intervals: size = {len(intervals)}")
        for position, (start, stop, text) in enumerate(intervals, 1):
            lines += [f"        intervals [{position}]:", *_bounds(start, stop, " " * 12)]
            lines.append('            text = "{}"'.format(text.replace('"', '""')))
    if points:
        lines += [f"    item [{len(tiers) + 1}]:", *_point_tier(points, end)]
    return "\n".join(lines) + "\n"


def _point_tier(labels: list[Label], end: float) -> list[str]:
    """Praat keeps only one point for each time, so those of one time are joined."""
    marks: dict[str, list[str]] = defaultdict(list)
    for label in labels:
        marks[f"{label.start:.6f}"].append(label.text.replace('"', '""'))
    lines = ['        class = "TextTier"', '        name = "cuts"', *_bounds(0, end, " " * 8)]
    lines.append(f"        points: size = {len(marks)}")
    for position, (time, texts) in enumerate(marks.items(), 1):
        lines += [f"        points [{position}]:", f"            number = {time}"]
        lines.append(f'            mark = "{" | ".join(texts)}"')
    return lines


def _describe(entry: Entry, index: int) -> str:
    finding = entry.place_findings[index]
    if finding.kind == "duplicate":
        # Labels serve every path of a recording, so they take no side.
        paths = [printable(place.path) for place in entry.places]
        which = f"{len(paths)} files" if entry.many else " and ".join(paths)
        return f"{entry.title} (identical files): {which} have the same bytes"
    facts = "; ".join(filter(None, [finding.grade, matched(finding), decided(finding)]))
    if entry.many:
        return f"{entry.title} ({facts}): occurrence {index + 1} of {len(entry.places)}"
    other = entry.places[1 - index]
    where = "this recording" if finding.kind == "within" else printable(file_name(other.path))
    text = f"{entry.title} {'AB'[index]} ({facts}): matches {where} at "
    altered = f"; B is {change(finding.evidence)}" if is_altered(finding.evidence) else ""
    return text + clock(other.start, decimals=3) + altered


def _tiers(labels: list[Label]) -> dict[str, list[Label]]:
    channels: dict[int, list[list[Label]]] = defaultdict(list)
    for label in labels:
        tiers = channels[label.channel]
        free = next((tier for tier in tiers if tier[-1].end <= label.start), None)
        if free is None:
            tiers.append(free := [])
        free.append(label)
    return {
        f"channel-{channel}" + (f"-overlap-{level}" if level else ""): tier
        for channel in sorted(channels)
        for level, tier in enumerate(channels[channel])
    }


def _without_gaps(tier: list[Label], end: float) -> list[tuple[float, float, str]]:
    intervals, reached = [], 0.0
    for label in tier:
        intervals += [(reached, label.start, ""), (label.start, label.end, label.text)]
        reached = label.end
    intervals.append((reached, end, ""))
    return [each for each in intervals if round(each[0], 6) < round(each[1], 6)]


def _bounds(start: float, end: float, indent: str) -> list[str]:
    return [f"{indent}xmin = {start:.6f}", f"{indent}xmax = {end:.6f}"]
