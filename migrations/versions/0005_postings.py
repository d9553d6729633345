"""Hashes as packed posting lists.

The hashes of the earlier format are dropped. They hold nothing that the analysis copies do not, and
`hash_format` still names them, so a search asks for the rebuild.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _owned_by(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE")


def _create_staged_hashes(owner: str, column: str) -> None:
    op.create_table(
        "staged_hashes",
        sa.Column(owner, sa.Integer, _owned_by(column), primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    op.execute("ALTER TABLE staged_hashes ALTER packed SET STORAGE EXTERNAL")


def upgrade() -> None:
    op.execute("DROP TABLE hashes, staged_hashes, sources")
    _create_staged_hashes("channel_id", "channels.id")
    op.create_table(
        "segments",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "sources",
        sa.Column("channel_id", sa.Integer, _owned_by("channels.id"), primary_key=True),
        sa.Column("segment_id", sa.Integer, _owned_by("segments.id"), primary_key=True, index=True),
    )
    op.create_table(
        "hashes",
        *(sa.Column(name, sa.Integer, primary_key=True) for name in ("segment", "prefix", "part")),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )


def downgrade() -> None:
    op.execute("DROP TABLE hashes, sources, segments, staged_hashes")
    # Without a format that any release makes, a search asks for `reindex` and does not run empty.
    op.execute("UPDATE hash_format SET parameters = '{}'")
    op.create_table(
        "sources",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("channel_id", sa.Integer, _owned_by("channels.id"), nullable=False, unique=True),
    )
    columns = ["hash", "source", "time", "detail"]
    op.create_table("hashes", *(sa.Column(name, sa.Integer, nullable=False) for name in columns))
    op.create_index("hashes_by_hash", "hashes", columns)
    _create_staged_hashes("source", "sources.id")
