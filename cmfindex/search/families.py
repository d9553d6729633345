"""The families of versions in an audit. Each member is compared with one other, not with all."""

from functools import partial

from cmfindex.comparisons import Comparison, Family
from cmfindex.findings.kinship import are_versions, family_trees
from cmfindex.progress import Progress
from cmfindex.results import Finding
from cmfindex.search.compare import compare_entries
from cmfindex.store.catalog import case_files
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.database import Database
from cmfindex.workers.runner import Runner

_STEP = "Comparing versions"


def find_families(
    db: Database, runner: Runner, findings: list[Finding], entries: list[Entry], progress: Progress
) -> list[Family]:
    """With the longest of its family; or, if it has too little of that, with its nearest kin."""
    first = {sha256: same[0] for sha256, same in case_files.by_content(entries).items()}
    trees = family_trees(findings, {sha256: entry.duration for sha256, entry in first.items()})

    def compared(pairs: list[tuple[str, str]]) -> dict[str, Comparison]:
        tasks, found = [(first[a], first[b]) for a, b in pairs], {}
        for done, (task, each) in enumerate(runner.map(partial(compare_entries, db), tasks), 1):
            progress(_STEP, done, len(tasks))
            a, b = each.relation.a, each.relation.b
            if are_versions(min(a.shared_seconds, b.shared_seconds), a.duration, b.duration):
                found[task[1].sha256] = each
        return found

    links = [(root, *link) for root, parents in trees.items() for link in parents.items()]
    found = compared([(root, member) for root, member, _ in links])
    found |= compared([(kin, m) for root, m, kin in links if m not in found and kin != root])
    families: list[Family] = []
    for root in sorted(trees, key=lambda sha256: first[sha256].path):
        own = [found[member] for member in trees[root] if member in found]
        own.sort(key=lambda each: each.relation.b.path)
        members = [side.sha256 for each in own for side in (each.relation.a, each.relation.b)]
        members.sort(key=lambda sha256: sha256 != root)
        if own:
            families.append(Family(len(families) + 1, list(dict.fromkeys(members)), own))
    return families
