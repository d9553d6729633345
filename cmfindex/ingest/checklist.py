"""A manifest as an ingest uses it: what each file's hash should be, and what did not arrive."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from cmfindex.audio.files import cause, open_regular
from cmfindex.audio.identity import Identity, ensure_unchanged, identify
from cmfindex.errors import AudioError, InputError
from cmfindex.manifests import digests, read_manifest
from cmfindex.names import path_text
from cmfindex.results import Json, Notice, Skipped
from cmfindex.spelling import PathLike, holder, locate
from cmfindex.store.catalog.case_files import IncomingFile

Digests = Mapping[str, frozenset[str]]


class Checklist:
    """Files are matched by path, or else by content, since manifests come from other machines."""

    def __init__(self, manifest: PathLike) -> None:
        self.entries = read_manifest(Path(manifest))
        self._listed = {entry.digest for entry in self.entries}
        self.algorithms = digests.older(self._listed)
        location = locate(manifest)
        self.details: Json = {
            "path": path_text(location),
            "sha256": identify(location).sha256,
            "algorithms": sorted({digests.NAMES[len(digest)] for digest in self._listed}),
        }
        """How the custody log names the manifest."""
        self._by_file: dict[str, dict[str, set[str]]] = {}
        for entry in self.entries:
            file = holder(entry.path) or entry.path
            inside = path_text(entry.path).removeprefix(path_text(file))
            listed = self._by_file.setdefault(os.path.realpath(file), {})
            listed.setdefault(inside, set()).add(entry.digest)

    def expected(self, incoming: IncomingFile) -> Digests:
        """The digests of the file, and of any of its members, by their paths."""
        listed = self._by_file.get(os.path.realpath(incoming.location), {})
        return {incoming.path + inside: frozenset(each) for inside, each in listed.items()}

    def unlisted(self, taken: Mapping[IncomingFile, str], seen: Digests) -> list[Notice]:
        """A notice for each file that the manifest has neither itself nor in an archive."""
        message = "The manifest does not list this file, so its hash was not checked."
        listed = {sha256 for sha256, each in seen.items() if each & self._listed}
        paths = {
            file.path
            for file, sha256 in taken.items()
            if listed.isdisjoint([sha256, *(archive.sha256 for archive in file.archives)])
        }
        return [Notice("not_in_manifest", message, path) for path in sorted(paths)]

    def absent(self, met: Collection[IncomingFile], seen: Digests) -> list[Skipped]:
        """The listed files that are neither at their place nor among the content `seen`."""
        arrived = {digest for each in seen.values() for digest in each}
        paths = {file.path for file in met}
        opened = {file.location for file in met if file.archives}

        def is_there(place: Path) -> bool:
            if archive := holder(place):
                return archive not in opened or path_text(place) in paths
            return os.path.lexists(place)

        lost = (locate(entry.path) for entry in self.entries if entry.digest not in arrived)
        reason = "the manifest lists it, but it is not there"
        return [Skipped(path_text(place), reason) for place in lost if not is_there(place)]


def all_digests(location: Path, identity: Identity, algorithms: Collection[str]) -> frozenset[str]:
    """A file's SHA-256, and the digests of the same bytes by `algorithms`."""
    if not algorithms:
        return frozenset([identity.sha256])
    with open_regular(location) as file:
        try:
            further = digests.take(file, identity.size, algorithms)
        except OSError as error:
            raise AudioError(cause(error)) from error
    ensure_unchanged(location, identity)
    return further | {identity.sha256}


def check_digests(expected: Iterable[str], found: frozenset[str]) -> None:
    for wrong in sorted(set(expected) - found):
        name, own = digests.NAMES[len(wrong)], digests.like(wrong, found)
        raise InputError(f"its {name} is {own}, but the manifest has {wrong}")
