"""A random sample of separate stretches of the user's recordings, kept in scratch files."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cmfindex.audio.decoding import DecodedChannel, decode
from cmfindex.audio.identity import ensure_unchanged, identify
from cmfindex.errors import InputError, NotAudioError
from cmfindex.names import path_text
from cmfindex.progress import Progress
from cmfindex.results import Notice, Range, Skipped
from cmfindex.samples import Samples
from cmfindex.validation.conditions import RATE
from cmfindex.validation.design import Design

_SILENCE = 2.0**-15


@dataclass(frozen=True)
class Excerpt:
    place: Range
    file: Path

    @property
    def seconds(self) -> float:
        return self.place.end - self.place.start

    def load(self) -> Samples:
        samples: Samples = np.load(self.file)
        return samples


class Draw:
    """Cuts each channel into excerpts, gives each a random ticket and keeps the lowest tickets.

    Tickets follow from the seed and the file's content, so names and order do not matter.
    """

    def __init__(self, design: Design, folder: Path) -> None:
        self._design, self._folder = design, folder
        self._seen: set[str] = set()
        self._kept: list[tuple[float, Excerpt]] = []
        self.unusable = 0
        """The recordings that are silent, or too short to plant a copy in."""
        self.skipped: list[Skipped] = []
        self.notices: list[Notice] = []

    @property
    def excerpts(self) -> list[Excerpt]:
        return [excerpt for _, excerpt in self._kept]

    def add_files(self, paths: Sequence[Path], progress: Progress) -> None:
        for done, path in enumerate(paths):
            progress("Drawing excerpts", done, len(paths))
            before = list(self._kept)
            try:
                self._add_file(path)
            except InputError as error:
                self._kept = before
                not_audio = isinstance(error, NotAudioError)
                self.skipped.append(Skipped(path_text(path), str(error), not_audio))
            for file in set(self._folder.iterdir()) - {each.file for each in self.excerpts}:
                file.unlink()
        progress("Drawing excerpts", len(paths), len(paths))

    def _add_file(self, path: Path) -> None:
        identity = identify(path)
        if identity.sha256 in self._seen:
            return
        with decode(path, rate=RATE) as decoded:
            usable = [self._add_channel(path, identity.sha256, each) for each in decoded.channels]
        ensure_unchanged(path, identity)
        self.unusable += not any(usable)
        self._seen.add(identity.sha256)
        self.notices += [replace(each, path=path_text(path)) for each in decoded.notices]

    def _add_channel(self, path: Path, sha256: str, channel: DecodedChannel) -> bool:
        """Whether the channel has any excerpt that could have been drawn."""
        size = min(round(self._design.excerpt_seconds * RATE), channel.length)
        if size < round(self._design.shortest_excerpt * RATE):
            return False
        rng = np.random.default_rng([self._design.seed, int(sha256, 16), channel.number])
        tickets = rng.random(channel.length // size)
        usable = False
        for number in np.argsort(tickets).tolist():
            if usable and not self._wins(tickets[number]):
                break
            samples = channel.read(number * size, (number + 1) * size)
            if samples.std() > _SILENCE:
                usable = True
                times = number * size / RATE, (number + 1) * size / RATE
                place = Range(path_text(path), sha256, channel.number, *times, channel.track)
                self._keep(tickets[number], place, samples)
        return usable

    def _wins(self, ticket: float) -> bool:
        return len(self._kept) < self._design.excerpts or ticket < self._kept[-1][0]

    def _keep(self, ticket: float, place: Range, samples: Samples) -> None:
        file = self._folder / f"{place.sha256}-{place.channel}-{place.start}.npy"
        np.save(file, samples)
        bisect.insort(self._kept, (ticket, Excerpt(place, file)), key=lambda entry: entry[0])
        del self._kept[self._design.excerpts :]
