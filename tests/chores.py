"""Tasks for testing the runners, in a module that workers can import."""

import os
import signal
import time

from cmfindex.errors import AudioError


class Unpicklable(Exception):
    def __init__(self, first, second):
        super().__init__(first)


def pid(_):
    return os.getpid()


def fail_or_hang(what):
    if what == "hang":
        time.sleep(600)
    raise AudioError(what)


def fail_oddly(_):
    raise Unpicklable("odd", "arguments")


def die_once(mark):
    if not mark.exists():
        mark.touch()
        signal.raise_signal(signal.SIGKILL)
    return mark.name


def mark_and_hang(mark):
    mark.touch()
    time.sleep(600)


def connect(database):
    with database.transaction() as connection:
        return connection.exec_driver_sql("SELECT 1").scalar()
