"""Members of archives, how each recording was decoded, and what its file says of itself."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE recordings
            ADD COLUMN metadata jsonb NOT NULL DEFAULT '{}',
            ADD COLUMN raw_format text,
            ADD COLUMN decoder integer NOT NULL DEFAULT 0
    """)
    op.execute("ALTER TABLE channels ALTER COLUMN bit_rate TYPE bigint")
    for table in ("files", "skipped_files"):
        op.execute(f"ALTER TABLE {table} ADD COLUMN archives jsonb NOT NULL DEFAULT '[]'")


def downgrade() -> None:
    for table in ("files", "skipped_files"):
        op.execute(f"ALTER TABLE {table} DROP COLUMN archives")
    op.execute(
        "ALTER TABLE channels ALTER COLUMN bit_rate TYPE integer USING least(bit_rate, 2147483647)"
    )
    op.execute(
        "ALTER TABLE recordings DROP COLUMN metadata, DROP COLUMN raw_format, DROP COLUMN decoder"
    )
