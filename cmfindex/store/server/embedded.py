"""The PostgreSQL server that lives in the home folder.

Two lock files keep order. Whoever starts or stops the server holds `start.lock`. Every process of
the server inherits `alive.lock`, so that lock is free exactly when all of them are gone, which a
process id cannot tell after a crash, a restart of the machine or a copy of the folder.
"""

import fcntl
import hashlib
import os
import re
import shutil
import signal
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from psycopg import pq
from psycopg.conninfo import make_conninfo

from cmfindex.durable import sync, sync_tree
from cmfindex.errors import DatabaseError, FormatError
from cmfindex.store.server.account import Account, is_exposed

MAJOR_VERSION = "18"

LOG_BYTES = 2 * 10**9
"""The most that the write-ahead log takes. It grows past `max_wal_size` during a checkpoint."""

SETTINGS = {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "fsync": "on",
    # The next command starts it. On a full disk it would crash and recover without end, and
    # neither answer nor stop.
    "restart_after_crash": "off",
    "max_connections": "200",
    # With the session's own buffers (see `connections`), a backend stays under 500 MB.
    "shared_buffers": "192MB",
    "maintenance_work_mem": "96MB",
    # Bulk loads: no log for replicas that cannot exist, and few checkpoints, since after each one a
    # load logs each page that it changes again. Short ones leave more of the log between them.
    "max_wal_size": "1200MB",
    "checkpoint_completion_target": "0.1",
    "checkpoint_timeout": "30min",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    # Our workers already fill the cores, each with a backend of its own.
    "max_parallel_workers_per_gather": "0",
    "io_method": "sync",
    "random_page_cost": "1.1",
    # The query of a killed command ends, and frees its locks, within a second.
    "client_connection_check_interval": "1s",
    # /dev/shm is tiny in containers, and systemd empties it at log-out.
    "dynamic_shared_memory_type": "mmap",
    # The log holds errors only, and none of the statements' data.
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",
    "log_error_verbosity": "terse",
}

_USER = "cmfindex"
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./-]{1,85}")
"""What fits a socket's address, and means the same in a URL and in libpq's list of hosts."""
_PATIENCE_SECONDS = 600
"""Recovery after a crash may have `max_wal_size` to replay."""
_MESSAGE_BYTES = 1 << 20


class EmbeddedServer:
    """The server of one home folder. Nothing is made or started before `start`."""

    def __init__(self, home: Path) -> None:
        self.home = Path(os.path.realpath(home))
        self._folder = self.home / "server"
        self.data = self._folder / "data"
        self._sockets = self._folder / "socket"
        self._pid_file = self.data / "postmaster.pid"
        self._log = self._folder / "server.log"
        self._host = self._sockets
        if not _PLAIN_PATH.fullmatch(str(self._sockets)):
            digest = hashlib.sha256(bytes(self._sockets)).hexdigest()[:32]
            self._host = Path(f"/tmp/cmfindex-{os.geteuid()}", digest)
        # Each parameter is spelt out, even if empty, so that no PG* variable fills it in.
        self.url = f"postgresql://{_USER}@/postgres?host={self._host}&port=5432&hostaddr=&options="

    def exists(self) -> bool:
        """Whether the home holds a database."""
        with self._explained():
            return self.data.is_dir()

    def is_exposed(self) -> bool:
        """Whether it has an account that other programs share. `start` gives it its own."""
        with self._explained():
            return is_exposed(self.data)

    def is_running(self) -> bool:
        """Whether any process of the server is alive."""
        with self._explained():
            try:
                with open(self._folder / "alive.lock", "rb") as lock:
                    fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except (BlockingIOError, FileNotFoundError) as error:
                return isinstance(error, BlockingIOError)
        return False

    def pid(self) -> int | None:
        """The server's main process, if it lives."""
        import psutil

        with suppress(OSError, ValueError, psutil.Error):
            pid = int(self._pid_file.read_bytes().partition(b"\n")[0])
            process = psutil.Process(pid)
            try:
                ours = process.name() == "postgres" and self.data.samefile(process.cwd())
            except psutil.AccessDenied:  # As in containers, where root may not inspect `nobody`.
                ours = self.is_running() and process.status() != psutil.STATUS_ZOMBIE
            return pid if ours else None
        return None

    def link_socket(self) -> None:
        """Give a socket folder with a long or unusual path a second name, in a private place."""
        if self._host == self._sockets:
            return
        with self._explained():
            self._host.parent.mkdir(mode=0o700, exist_ok=True)
            status = self._host.parent.lstat()
            if status.st_uid != os.geteuid() or stat.S_IMODE(status.st_mode) & 0o077:
                raise DatabaseError(f"{self._host.parent} is not private to this user: remove it")
            with suppress(FileExistsError):
                self._host.symlink_to(self._sockets)

    def start(self) -> None:
        """Return once the server accepts connections, making and starting it if need be."""
        with self._explained():
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder.mkdir(mode=0o700, exist_ok=True)
            self.link_socket()
            with self._lock("start.lock") as lock:
                self._wait(lambda: not self.is_running() or self._is_ready(), "answer")
                if self.is_exposed() and self.pid():
                    self._shut_down()
                if self.is_running():
                    return
                if not self.exists():
                    with closing(Account(self.data)) as account:
                        self._initialise(account, lock)
                with closing(Account(self.data)) as account:
                    self._launch(account)
                self._wait(lambda: not self.is_running() or self._is_ready(), "start")
                if not self.is_running():
                    raise self._failure("did not start")

    def stop(self) -> bool:
        """Shut down cleanly, rolling back open transactions. False if it was not running."""
        if not self.exists():
            return False
        with self._explained(), self._lock("start.lock"):
            was_running = self.is_running()
            self._shut_down()
            if self._host != self._sockets:
                self._host.unlink(missing_ok=True)
            return was_running

    def _shut_down(self) -> None:
        if self.is_running() and (pid := self.pid()):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
        self._wait(lambda: not self.is_running(), "stop")

    def _initialise(self, account: Account, lock: int) -> None:
        """Make the data folder under another name, so that it appears whole or not at all."""
        draft = self.data.with_name("data.new")
        if draft.exists():
            shutil.rmtree(draft)
        account.make_folder(draft)
        command = [
            *(str(account.programs / "initdb"), "--pgdata", account.reach(draft)),
            *("--username", _USER, "--auth-local=trust", "--auth-host=reject"),
            *("--encoding=UTF8", "--locale=C", "--data-checksums", "--no-sync"),
        ]
        with self._log.open("wb") as log:
            if account.run(command, log=log, lock=lock):
                raise self._failure("could not be made")
        sync_tree(draft)  # initdb would take them in turn, for seconds on a busy disk.
        draft.rename(self.data)
        for folder in (self._folder, self.home):
            sync(folder)

    def _launch(self, account: Account) -> None:
        self._check_version()
        self._clear_remains()
        account.claim(self.data)
        account.make_folder(self._sockets)
        settings = {**SETTINGS, "unix_socket_directories": account.reach(self._host)}
        command = [
            *("/bin/sh", "-c", '"$@" &', "sh"),  # Detached: the server outlives this command.
            *(str(account.programs / "postgres"), "-D", account.reach(self.data)),
            *(f"--{name}={value}" for name, value in settings.items()),
        ]
        with self._lock("alive.lock") as lock, self._log.open("ab") as log:
            account.run(command, log=log, lock=lock)

    def _check_version(self) -> None:
        found = (self.data / "PG_VERSION").read_text(errors="replace").strip()
        if found != MAJOR_VERSION:
            raise FormatError(
                f"{self.home} holds data of PostgreSQL {found}, and this release embeds "
                f"{MAJOR_VERSION}: run `db backup` with the release that made it, and "
                "`db restore` into a new home"
            )

    def _clear_remains(self) -> None:
        """Remove what a crash leaves, since another process may have the old id by now."""
        if self._pid_file.exists() and (pid := self.pid()):
            raise DatabaseError(f"process {pid}, which cmfindex did not start, serves {self.data}")
        self._pid_file.unlink(missing_ok=True)
        for path in self._sockets.glob(".s.PGSQL.*"):
            path.unlink()
        if self._log.exists() and self._log.stat().st_size > _MESSAGE_BYTES:
            self._log.replace(self._log.with_suffix(".old.log"))

    def _is_ready(self) -> bool:
        return pq.PGconn.ping(make_conninfo(self.url, connect_timeout=5).encode()) == pq.Ping.OK

    def _wait(self, done: Callable[[], bool], verb: str) -> None:
        started = time.monotonic()
        while not done():
            waited = time.monotonic() - started
            if waited > _PATIENCE_SECONDS:
                raise self._failure(f"did not {verb} in {_PATIENCE_SECONDS} s")
            time.sleep(min(0.005 + waited / 10, 0.5))

    def _failure(self, what: str) -> DatabaseError:
        lines = self._log.read_text(errors="replace").splitlines()[-20:]
        causes = [m[1] for line in lines if (m := re.search(r"(?:FATAL|PANIC|error): +(.*)", line))]
        cause = (causes or lines or ["no cause is logged"])[-1]
        return DatabaseError(f"the embedded database {what}: {cause} (see {self._log})")

    @contextmanager
    def _lock(self, name: str) -> Iterator[int]:
        """Hold a lock, which stays held for as long as a child keeps its descriptor."""
        with open(self._folder / name, "ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield lock.fileno()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "Not a directory" if isinstance(error, FileExistsError) else error.strerror
            where = f" ({error.filename})" if error.filename not in (None, str(self.home)) else ""
            raise DatabaseError(f"cannot use {self.home} as the home: {cause}{where}") from error
