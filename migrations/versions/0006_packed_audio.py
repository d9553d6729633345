"""The analysis copy in packed frames, beside the rows of `chunks`; when a run's step may end."""

from alembic import context, op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE packed_chunks (
            channel_id integer NOT NULL REFERENCES channels ON DELETE CASCADE,
            frame integer NOT NULL,
            frames bytea NOT NULL,
            rests bytea[],
            PRIMARY KEY (channel_id, frame)
        )
    """)
    # A row fills one page, where it is read without TOAST or decompression.
    op.execute("""
        ALTER TABLE packed_chunks
            ALTER COLUMN frames SET STORAGE PLAIN,
            ALTER COLUMN rests SET STORAGE PLAIN
    """)
    op.execute("ALTER TABLE audit_runs ADD COLUMN step_ends_at timestamptz")


def downgrade() -> None:
    recordings_stay = context.get_revision_argument() is not None
    if recordings_stay and op.get_bind().exec_driver_sql("TABLE packed_chunks LIMIT 1").first():
        raise RuntimeError("the older schema cannot hold the audio that was ingested since")
    op.execute("DROP TABLE packed_chunks")
    op.execute("ALTER TABLE audit_runs DROP COLUMN step_ends_at")
