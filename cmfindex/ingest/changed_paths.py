"""Known paths with new content, which are reported and never replaced."""

from collections.abc import Collection, Iterable, Mapping

from cmfindex.results import Notice
from cmfindex.store.catalog.case_files import Entry


def changed_paths(
    entries: Iterable[Entry], case_ids: Collection[int], unread: Mapping[str, str]
) -> list[Notice]:
    """A notice for each path that has had more than one content, with the hashes in `case_ids`.

    `unread` has the SHA-256 of files that were just handed in but could not be ingested.
    """
    by_path: dict[str, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: entry.log_number):
        by_path.setdefault(entry.path, []).append(entry)
    notices = []
    for path, same in sorted(by_path.items()):
        now = [unread[path]] if path in unread else []
        if len({*(entry.sha256 for entry in same), *now}) > 1:
            shown = [entry.sha256 for entry in same if entry.case_id in case_ids] + now
            notices.append(Notice("changed", _message([*dict.fromkeys(shown)]), path))
    return notices


def _message(sha256s: list[str]) -> str:
    if len(sha256s) < 2:
        return "This path has also been ingested with different content, into another case."
    return (
        f"This path has had different contents (SHA-256 {', then '.join(s[:12] for s in sha256s)})."
        " Each that was ingested stays a recording of its own until it is removed."
    )
