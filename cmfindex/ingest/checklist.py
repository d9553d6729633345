"""A manifest as an ingest uses it: what each file's hash should be, and what did not arrive."""

import os
from collections.abc import Mapping
from pathlib import Path

from cmfindex.audio.identity import identify
from cmfindex.manifests import read_manifest
from cmfindex.names import path_text
from cmfindex.results import Notice, Skipped
from cmfindex.spelling import PathLike, locate


class Checklist:
    """Files are matched by path, or else by content, since manifests come from other machines."""

    def __init__(self, manifest: PathLike) -> None:
        self.entries = read_manifest(Path(manifest))
        location = locate(manifest)
        self.details = {"path": path_text(location), "sha256": identify(location).sha256}
        """How the custody log names the manifest."""
        self._listed = {entry.sha256 for entry in self.entries}
        self._by_path: dict[str, set[str]] = {}
        for entry in self.entries:
            self._by_path.setdefault(os.path.realpath(entry.path), set()).add(entry.sha256)

    def expected(self, location: Path) -> frozenset[str]:
        return frozenset(self._by_path.get(os.path.realpath(location), ()))

    def unlisted(self, taken: Mapping[str, str]) -> list[Notice]:
        """A notice for each path whose SHA-256 the manifest does not have."""
        message = "The manifest does not list this file, so its hash was not checked."
        return [
            Notice("not_in_manifest", message, path)
            for path, sha256 in sorted(taken.items())
            if sha256 not in self._listed
        ]

    def absent(self, seen: set[str | None]) -> list[Skipped]:
        """The listed files that are neither at their place nor among the content `seen`."""
        return [
            Skipped(path_text(locate(entry.path)), "the manifest lists it, but it is not there")
            for entry in self.entries
            if entry.sha256 not in seen and not os.path.lexists(entry.path)
        ]
