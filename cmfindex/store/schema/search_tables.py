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

# Channels whose hashes were written together. `size` counts the postings.
segments = Table(
    "segments",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("size", BigInteger, nullable=False),
)

# The segments that hold a channel's hashes.
sources = Table(
    "sources",
    metadata,
    Column("channel_id", ForeignKey("channels.id", ondelete="CASCADE"), primary_key=True),
    Column(
        "segment_id", ForeignKey("segments.id", ondelete="CASCADE"), primary_key=True, index=True
    ),
)

# Posting lists. No foreign key or trigger: the table can be distributed on `prefix` as it is.
hashes = Table(
    "hashes",
    metadata,
    Column("segment", Integer, primary_key=True),
    Column("prefix", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("packed", LargeBinary, nullable=False),
)

# Hashes wait here, packed, until those of many recordings enter the index in one sorted run.
staged_hashes = Table(
    "staged_hashes",
    metadata,
    Column("channel_id", ForeignKey("channels.id", ondelete="CASCADE"), primary_key=True),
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
