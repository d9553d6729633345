"""The tables of the hash index and of the searches already made."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from cmfindex.store.schema.tables import metadata

# The number under which a channel stands in `hashes`. It comes from the recording's SHA-256, so
# that the order of a hash's rows, and with it any cap, is the same in whatever order files came.
sources = Table(
    "sources",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column(
        "channel_id", ForeignKey("channels.id", ondelete="CASCADE"), nullable=False, unique=True
    ),
)

# No foreign key, trigger or unique key: the table can be distributed on `hash` as it is.
hashes = Table(
    "hashes",
    metadata,
    Column("hash", Integer, nullable=False),
    Column("source", Integer, nullable=False),
    Column("time", Integer, nullable=False),
    Column("detail", Integer, nullable=False),
    Index("hashes_by_hash", "hash", "source", "time", "detail"),
)

# Hashes wait here, packed, until those of many recordings enter the index in one sorted run.
staged_hashes = Table(
    "staged_hashes",
    metadata,
    Column("source", ForeignKey("sources.id", ondelete="CASCADE"), primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("packed", LargeBinary, nullable=False),
)

# One comparison of the `members` with each other (if `mutual`) and with the `others`, less the
# pairs that its `basis` has compared already. Both arrays hold channel ids.
rounds = Table(
    "rounds",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("version", Integer, nullable=False),
    Column("basis", ForeignKey("rounds.id", ondelete="CASCADE"), index=True),
    Column("members", ARRAY(Integer), nullable=False),
    Column("others", ARRAY(Integer), nullable=False),
    Column("mutual", Boolean, nullable=False),
    Column("complete", Boolean, nullable=False, server_default="false"),
)

# What one block of a channel matched: in a round, or with no round inside its own recording.
searches = Table(
    "searches",
    metadata,
    Column("channel_id", ForeignKey("channels.id", ondelete="CASCADE"), nullable=False),
    Column("block", Integer, nullable=False),
    Column("round_id", ForeignKey("rounds.id", ondelete="CASCADE"), index=True),
    Column("version", Integer, nullable=False),
    Column("outcome", JSONB, nullable=False),
    Index(
        "searches_once",
        "channel_id",
        "block",
        "round_id",
        "version",
        unique=True,
        postgresql_nulls_not_distinct=True,
    ),
)
