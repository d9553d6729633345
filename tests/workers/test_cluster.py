"""Against a real `dask scheduler` and `dask worker` processes on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack
from importlib import metadata

import pytest

from cmfindex import Index
from cmfindex.errors import AudioError, CmfindexError
from cmfindex.progress import no_progress
from cmfindex.store.database import Database
from cmfindex.workers import cluster, packing
from cmfindex.workers.runner import open_runner
from tests import chores
from tests.evidence import CASE_COPIES, borrowing, copies, write, write_case
from tests.servers import free_port, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder, root, stack):
        self.folder, self.root, self.stack = folder, root, stack
        self.packages = []
        self.address = f"tcp://127.0.0.1:{free_port()}"
        self.scheduler = self.start("scheduler", "--port", self.address.rpartition(":")[2])
        self.workers = []

    def start(self, *arguments):
        path = os.pathsep.join(map(str, [self.root, *self.packages]))
        settings = {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        with open(self.folder / "log", "ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=self.folder,
                env=os.environ | settings,
                stdout=log,
                stderr=log,
            )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def staff(self, count):
        """Return once that many workers have joined."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self.start("worker", self.address, "--nthreads=1", "--no-nanny"))
        wait_until(lambda: self.threads() == count)

    def threads(self):
        try:
            with open_runner(scheduler=self.address) as runner:
                return runner.workers
        except CmfindexError:
            return None


@pytest.fixture
def dask(tmp_path, pytestconfig):
    (tmp_path / "dask").mkdir()
    with ExitStack() as stack:
        yield Dask(tmp_path / "dask", pytestconfig.rootpath, stack)


def test_findings_equal_a_local_runs_also_when_workers_are_killed(
    dask, index, new_database, external, tmp_path
):
    folder = write_case(tmp_path / "calls")
    for seed in (4, 5, 6):
        write(folder / f"{seed}.wav", borrowing(seed, source=seed + 1))
    local = index.audit(folder)
    assert set(copies(local)) > set(CASE_COPIES)

    def audit(progress=no_progress):
        with Index(database=new_database("", on=external), scheduler=dask.address) as shared:
            result = shared.audit(folder, progress=progress)
        return result.findings, result.groups, result.skipped

    hit = set()

    def kill_one_in_each_step(step, done, total):
        if 0 < done < total and step not in hit:
            hit.add(step)
            dask.workers[0].kill()
            dask.workers[0].wait()
            dask.staff(2)

    dask.staff(2)
    assert audit() == (local.findings, local.groups, [])
    assert audit(kill_one_in_each_step) == (local.findings, local.groups, [])
    assert len(hit) >= 2


def test_the_log_gives_the_versions_of_the_workers_that_did_the_work(dask, database_url, tmp_path):
    def add_worker(version):
        described = tmp_path / version / f"soxr-{version}.dist-info"
        described.mkdir(parents=True)
        (described / "METADATA").write_text(f"Name: soxr\nVersion: {version}\n")
        dask.packages = [described.parent]
        dask.staff(len(dask.workers) + 1)

    add_worker("98.0")
    with Index(database=database_url, scheduler=dask.address) as index:
        result = index.audit(write_case(tmp_path / "calls"))
        index.reindex()
        logged = {entry.action: entry.details["versions"] for entry in index.log()}
    assert logged == dict.fromkeys(["ingest", "audit", "reindex"], result.versions)
    assert result.versions["soxr"] == "98.0"
    assert {name: version for name, version in result.versions.items() if "client" in name} == {
        "soxr (client)": metadata.version("soxr")
    }

    add_worker("99.0")
    with open_runner(scheduler=dask.address) as runner:
        assert runner.versions({"soxr": "1"}) == {"soxr": "1"}
        seen = set()
        wait_until(
            lambda: seen.update(dict(runner.map(chores.pid, "ab")).values()) or len(seen) > 1
        )
        assert runner.versions({"soxr": "1"})["soxr"] == "98.0, 99.0"


def test_tasks_and_each_kind_of_failure(dask, database, tmp_path, monkeypatch):
    dask.staff(2)
    with open_runner(scheduler=dask.address) as runner:
        items = [(len, "not a task"), "a-key", *map(str, range(20))]
        assert dict(runner.map(len, items)) == {item: len(item) for item in items}
        assert list(runner.map(chores.connect, [database])) == [(database, 1)]
        with pytest.raises(AudioError, match="bad file"):
            list(runner.map(chores.fail_or_hang, ["bad file"]))
        with pytest.raises(CmfindexError, match="needs a database that every worker can reach"):
            list(runner.map(chores.connect, [Database.locate(tmp_path / "elsewhere")]))

        assert list(runner.map(chores.die_once, [tmp_path / "a"])) == [(tmp_path / "a", "a")]
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
        with pytest.raises(CmfindexError, match="has had no worker"):
            list(runner.map(chores.die_once, [tmp_path / "b"]))

        dask.scheduler.kill()
        with pytest.raises(CmfindexError, match=r"^the Dask cluster at [^\n]* failed[^\n]*$"):
            list(runner.map(len, "ab"))


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}"])
def test_an_unreachable_scheduler_is_one_line(address, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    refused = pytest.raises(CmfindexError, match=r"^cannot reach a Dask scheduler at [^\n]*$")
    with refused, open_runner(scheduler=address.format(port=free_port())):
        pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(CmfindexError, match="`cluster` extra"), open_runner(scheduler="unused"):
        pass


def test_a_worker_of_another_release_refuses_the_work():
    with pytest.raises(CmfindexError, match=r"has cmfindex .*, not 0\.1"):
        cluster.perform("0.1", packing.pack(abs, 1))
