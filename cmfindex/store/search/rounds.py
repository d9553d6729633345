"""Searches already made, kept so that an audit resumes, and costs only what is new."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from cmfindex.store.database import driver, statement

Key = tuple[int | None, int, int]
"""A round's id (`None` inside a recording), a channel's id and a block."""


@dataclass(frozen=True)
class Round:
    """A comparison under way. Its bases have compared `old_members` and `old_others`."""

    id: int
    bases: list[int]
    old_members: frozenset[int]
    old_others: frozenset[int]


def begin(
    connection: Connection,
    members: Sequence[int],
    others: Sequence[int],
    mutual: bool,
    version: int,
) -> Round:
    """Start or resume a round on top of the largest complete one that it wholly includes.

    A round that saw further channels is of no use: it may have linked two of ours through them.
    """
    scope = {"members": sorted(members), "others": sorted(others), "mutual": mutual}
    wanted = scope | {"version": version}
    execute = driver(connection).execute
    chain = execute(statement("search/round_bases"), wanted).fetchall()
    basis, old_members, old_others = chain[0] if chain else (None, [], [])
    bases = [row[0] for row in chain]
    if basis is not None and (old_members, old_others) == (scope["members"], scope["others"]):
        identity = bases.pop(0)
    else:
        digest = hashlib.sha256(repr((wanted, basis)).encode()).hexdigest()
        created = execute(
            statement("search/begin_round"), wanted | {"digest": digest, "basis": basis}
        )
        [(identity,)] = created.fetchall()
    return Round(identity, bases, frozenset(old_members), frozenset(old_others))


def complete(connection: Connection, round_id: int) -> None:
    driver(connection).execute("UPDATE rounds SET complete = true WHERE id = %s", [round_id])


def outcomes(
    connection: Connection, channel_ids: Sequence[int], round_ids: Sequence[int], version: int
) -> dict[Key, Any]:
    """What the channels' blocks matched inside their recordings and in the given rounds."""
    wanted = {"channels": list(channel_ids), "rounds": list(round_ids), "version": version}
    rows = driver(connection).execute(statement("search/kept_searches"), wanted)
    return {(round_id, channel, block): outcome for round_id, channel, block, outcome in rows}


def keep(connection: Connection, key: Key, version: int, outcome: Any) -> None:
    """Record one search, unless its channel or round has been removed meanwhile."""
    values = dict(zip(("round", "channel", "block"), key, strict=True))
    wanted = values | {"version": version, "outcome": Jsonb(outcome)}
    driver(connection).execute(statement("search/keep_search"), wanted)


def forget(connection: Connection, channel_ids: Sequence[int]) -> None:
    query = "DELETE FROM rounds WHERE members || others && %s::integer[]"
    driver(connection).execute(query, [list(channel_ids)])


def clear(connection: Connection) -> None:
    driver(connection).execute("TRUNCATE searches, rounds")
