"""The tables of the HTTP service. They name cases, since a token may precede its case."""

from sqlalchemy import ARRAY, BigInteger, Boolean, Column, DateTime, Table, Text, Uuid, func

from cmfindex.store.schema.tables import metadata

# A revoked token keeps its row, so that a name in the custody log never means two tokens.
tokens = Table(
    "tokens",
    metadata,
    Column("name", Text(collation="C"), primary_key=True),
    Column("sha256", Text, nullable=False, unique=True),
    Column("write", Boolean, nullable=False),
    # Null stands for all cases.
    Column("cases", ARRAY(Text)),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("revoked_at", DateTime(timezone=True)),
)

# Audits started over HTTP. The id is random, so that it tells nothing of other audits.
audit_runs = Table(
    "audit_runs",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("case_name", Text, nullable=False),
    Column("against", ARRAY(Text), nullable=False),
    Column("known", ARRAY(Text), nullable=False),
    Column("actor", Text, nullable=False),
    Column("started_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("state", Text, nullable=False, server_default="running"),
    Column("step", Text, nullable=False, server_default="Starting"),
    Column("done", BigInteger, nullable=False, server_default="0"),
    Column("total", BigInteger, nullable=False, server_default="0"),
    Column("result", BigInteger),
    Column("error", Text),
    Column("step_ends_at", DateTime(timezone=True)),
)
