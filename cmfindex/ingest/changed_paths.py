"""Known paths with new content, which are reported and never replaced."""

from collections.abc import Collection, Iterable

from cmfindex.results import Notice
from cmfindex.store.catalog import places
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.skipped import Unread


def changed_paths(
    entries: Iterable[Entry], case_ids: Collection[int], unread: Iterable[Unread]
) -> list[Notice]:
    """A notice for each path that has had more than one content, with the hashes in `case_ids`.

    `unread` are files that were just handed in but could not be ingested.
    """
    files: list[Entry | Unread] = [*sorted(entries, key=lambda entry: entry.log_number), *unread]
    contents: dict[tuple[str, int], dict[str, bool]] = {}
    for file in files:
        # A name says nothing outside its case, but a path on disk is the same in all.
        scope = file.case_id if places.is_named(file) else 0
        for path, sha256, _ in (*file.archives, (file.path, file.sha256, 0)):
            if sha256:
                known = contents.setdefault((path, scope), {})
                known[sha256] = known.get(sha256, False) or file.case_id in case_ids
    return [
        Notice("changed", _message([sha256 for sha256, own in known.items() if own]), path)
        for (path, _), known in sorted(contents.items())
        if len(known) > 1 and any(known.values())
    ]


def _message(sha256s: list[str]) -> str:
    if len(sha256s) < 2:
        return "This path has also been ingested with different content, into another case."
    return (
        f"This path has had different contents (SHA-256 {', then '.join(s[:12] for s in sha256s)})."
        " Each that was ingested stays a recording of its own until it is removed."
    )
