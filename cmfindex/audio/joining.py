"""The parts of a file, one after another as a single recording."""

from dataclasses import replace

import numpy as np

from cmfindex.audio import limits, spool
from cmfindex.audio.job import Job
from cmfindex.audio.track import Media, Track

_TIMES_NAMED = 5


class Joined:
    """The first track of each part goes on from the first track of the last, and so on."""

    def __init__(self, job: Job) -> None:
        self.seconds = 0.0
        self._job = job
        self._starts: list[float] = []
        self._first: Media | None = None
        self._tracks: dict[int, Track] = {}

    @property
    def count(self) -> int:
        return len(self._starts)

    def add(self, media: Media) -> None:
        """A file of one part is not copied."""
        if self._first is None:
            self._first = media
        else:
            if self.count == 1:
                self._copy(self._first, 0.0)
            self._copy(media, self.seconds)
        self._starts.append(self.seconds)
        self.seconds += media.duration
        if self.count > 1:
            limits.check_length(self.seconds)

    def media(self) -> Media:
        assert self._first is not None
        if self.count == 1:
            return self._first
        times = ", ".join(f"{each:.2f} s" for each in self._starts[1 : _TIMES_NAMED + 1])
        self._job.note(
            "joined",
            f"The file holds {self.count} recordings, one after another. They were examined as "
            f"one, with joins at {times}{' and later' if self.count > _TIMES_NAMED + 1 else ''}. "
            "A player may stop at the first join.",
        )
        tracks = [self._tracks[number] for number in sorted(self._tracks)]
        return replace(self._first, tracks=tracks, duration=self.seconds)

    def _copy(self, media: Media, begins: float) -> None:
        for source in media.tracks:
            if source.writers:
                source.close()
                self._append(self._track_for(source, begins), source, begins)

    def _track_for(self, source: Track, begins: float) -> Track:
        """Its bit rate is the mean over time, as in a file whose bit rate varies."""
        if source.number not in self._tracks:
            new = Track(self._job, source.number, source.codec, lossless=not source.lossy)
            new.sample_rate, new.bit_rate = source.sample_rate, source.bit_rate
            self._tracks[source.number] = new
        track = self._tracks[source.number]
        if track.sample_rate != source.sample_rate:
            self._job.note_format_changes()
        track.lossy |= source.lossy
        share = source.seconds / (begins + source.seconds or 1)
        track.bit_rate += round(share * (source.bit_rate - track.bit_rate))
        return track

    def _append(self, track: Track, source: Track, begins: float) -> None:
        rate, file = self._job.request.rate, self._job.heap.file
        first, length = round(begins * rate), round(source.seconds * rate)
        length = min(length, round((begins + source.seconds) * rate) - first)
        tables = [writer.table for writer in source.writers]
        for number in sorted({0}.union(*tables)):
            start, stop = number * spool.BLOCK, min((number + 1) * spool.BLOCK, length)
            if start < stop:
                columns = [spool.read(file, table, length, start, stop) for table in tables]
                track.write((first + start) / rate, rate, np.column_stack(columns))
        if track.writers:
            track.end_at((first + length) / rate)
