"""The tables of cases, recordings, their audio and their custody.

A `location` is a path as the file system spells it, in bytes; a `path` is the same as text, or
the name under which a file was handed in. A member of an archive has the archive's location, and
in `archives` the path, SHA-256 and size of each archive around it, outermost first.
"""

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

metadata = MetaData()

hash_format = Table(
    "hash_format",
    metadata,
    Column("single", Boolean, primary_key=True, server_default="true"),
    Column("parameters", JSONB, nullable=False),
    # Changes whenever the hashes are cleared, so that a search can tell that it was undercut.
    Column("generation", Uuid, nullable=False, server_default=text("gen_random_uuid()")),
    Column("rebuilding", Boolean, nullable=False, server_default="false"),
    CheckConstraint("single", name="hash_format_single"),
)

log = Table(
    "log",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    # Time and details are kept as the very text that was hashed.
    Column("time", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("details", Text, nullable=False),
    Column("hash", Text, nullable=False),
)

cases = Table(
    "cases",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("name", Text(collation="C"), nullable=False, unique=True),
    # The location of the folder whose files come here when no case is named.
    Column("folder", LargeBinary),
    # Changes with the case's files, so that a process knows when its list of them is stale.
    Column("stamp", Uuid, nullable=False, server_default=text("gen_random_uuid()")),
)

# The folders ingested into a case, where `verify` looks for new and moved files.
folders = Table(
    "folders",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("case_id", ForeignKey("cases.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("location", LargeBinary, nullable=False),
)

recordings = Table(
    "recordings",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("sha256", Text(collation="C"), nullable=False, unique=True),
    Column("size", BigInteger, nullable=False),
    Column("container", Text, nullable=False),
    Column("codec", Text, nullable=False),
    Column("sample_rate", Integer, nullable=False),
    Column("duration", Double, nullable=False),
    Column("notices", JSONB, nullable=False),
    # Set from the moment the audio is stored until the recording joins a case.
    Column("staged_for", ForeignKey("cases.id")),
    Column("hashed", Boolean, nullable=False, server_default="false"),
    Column("metadata", JSONB, nullable=False, server_default="{}"),
    # The encoding and rate that a user stated for audio without a header.
    Column("raw_format", Text),
    # The version of the decoding that made the analysis copy. An ingest renews an older one.
    Column("decoder", Integer, nullable=False, server_default="0"),
)

channels = Table(
    "channels",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("recording_id", ForeignKey("recordings.id", ondelete="CASCADE"), nullable=False),
    Column("number", Integer, nullable=False),
    Column("track", Integer, nullable=False),
    Column("length", BigInteger, nullable=False),
    Column("codec", Text, nullable=False),
    Column("bit_rate", BigInteger, nullable=False),
    Index("channels_of_recording", "recording_id", "number", unique=True),
)

packed_chunks = Table(
    "packed_chunks",
    metadata,
    Column("channel_id", ForeignKey("channels.id", ondelete="CASCADE"), primary_key=True),
    # The number of the row's first frame.
    Column("frame", Integer, primary_key=True),
    Column("frames", LargeBinary, nullable=False),
    Column("rests", ARRAY(LargeBinary)),
)

# The audio that release 1.0.0 stored.
chunks = Table(
    "chunks",
    metadata,
    Column("channel_id", ForeignKey("channels.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("scale", REAL, nullable=False),
    Column("samples", LargeBinary, nullable=False),
)

# A recording at one path in one case. Only these rows make a recording visible.
files = Table(
    "files",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("case_id", ForeignKey("cases.id"), nullable=False, index=True),
    Column("recording_id", ForeignKey("recordings.id"), nullable=False, index=True),
    Column("path", Text(collation="C"), nullable=False),
    Column("location", LargeBinary, nullable=False),
    Column("ingested_at", DateTime(timezone=True), nullable=False),
    Column("log_number", BigInteger, nullable=False),
    Column("archives", JSONB, nullable=False, server_default="[]"),
    # A B-tree would refuse the longest paths.
    Index("files_by_path", "path", postgresql_using="hash"),
)

# Files that were handed in for a case but not examined. `sha256` is null if they could not be read.
skipped_files = Table(
    "skipped_files",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("case_id", ForeignKey("cases.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("path", Text(collation="C"), nullable=False),
    Column("location", LargeBinary, nullable=False),
    Column("sha256", Text),
    Column("reason", Text, nullable=False),
    Column("not_audio", Boolean, nullable=False),
    Column("archives", JSONB, nullable=False, server_default="[]"),
)

# Results outlive the cases and recordings that they speak of, so nothing here is a foreign key.
results = Table(
    "results",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("command", Text, nullable=False),
    Column("case_ids", ARRAY(Integer), nullable=False),
    Column("case_names", ARRAY(Text), nullable=False),
    Column("confirmed", Integer, nullable=False),
    Column("possible", Integer, nullable=False),
    Column("document", Text, nullable=False),
    Column("log_number", BigInteger, nullable=False),
)
