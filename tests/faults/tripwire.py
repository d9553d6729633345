"""Faults at an exact point of a job: before its nth exchange inside a transaction.

As a program, it runs the command line and sends itself a signal at that point.
"""

import os
import sys
from contextlib import contextmanager

import psycopg
from psycopg.pq import TransactionStatus


@contextmanager
def tripwire(point=None, fault=None):
    """Call `fault(connection)` before exchange number `point`. Gives the exchanges so far."""
    wait, exchanges = psycopg.Connection.wait, []

    def counting(connection, *arguments, **options):
        if connection.info.transaction_status != TransactionStatus.IDLE:
            exchanges.append(None)
            if len(exchanges) == point:
                fault(connection)
        return wait(connection, *arguments, **options)

    psycopg.Connection.wait = counting
    try:
        yield exchanges
    finally:
        psycopg.Connection.wait = wait


if __name__ == "__main__":
    from cmfindex.cli import main
    from cmfindex.ingest import hash_index

    point, signal, hash_index.BATCH_SECONDS = (int(sys.argv.pop(1)) for _ in range(3))
    with tripwire(point, lambda _: os.kill(os.getpid(), signal)):
        main()
