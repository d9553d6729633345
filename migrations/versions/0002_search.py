"""The hash index and the searches already made."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0002"
down_revision = "0001"


def _owned_by(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "sources",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("channel_id", sa.Integer, _owned_by("channels.id"), nullable=False, unique=True),
    )
    columns = ["hash", "source", "time", "detail"]
    op.create_table("hashes", *(sa.Column(name, sa.Integer, nullable=False) for name in columns))
    op.create_index("hashes_by_hash", "hashes", columns)
    op.create_table(
        "staged_hashes",
        sa.Column("source", sa.Integer, _owned_by("sources.id"), primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    op.execute("ALTER TABLE staged_hashes ALTER packed SET STORAGE EXTERNAL")
    op.create_table(
        "rounds",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("basis", sa.BigInteger, _owned_by("rounds.id"), index=True),
        sa.Column("members", sa.ARRAY(sa.Integer), nullable=False),
        sa.Column("others", sa.ARRAY(sa.Integer), nullable=False),
        sa.Column("mutual", sa.Boolean, nullable=False),
        sa.Column("complete", sa.Boolean, nullable=False, server_default="false"),
    )
    op.create_table(
        "searches",
        sa.Column("channel_id", sa.Integer, _owned_by("channels.id"), nullable=False),
        sa.Column("block", sa.Integer, nullable=False),
        sa.Column("round_id", sa.BigInteger, _owned_by("rounds.id"), index=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("outcome", JSONB, nullable=False),
    )
    op.create_index(
        "searches_once",
        "searches",
        ["channel_id", "block", "round_id", "version"],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )


def downgrade() -> None:
    for table in ("searches", "rounds", "staged_hashes", "hashes", "sources"):
        op.drop_table(table)
