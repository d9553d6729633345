"""The HTTP service's tokens, and the progress of the audits that it runs."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE tokens (
            name text COLLATE "C" PRIMARY KEY,
            sha256 text NOT NULL UNIQUE,
            write boolean NOT NULL,
            cases text[],
            created_at timestamptz NOT NULL DEFAULT now(),
            revoked_at timestamptz
        )
    """)
    op.execute("""
        CREATE TABLE audit_runs (
            id uuid PRIMARY KEY,
            case_name text NOT NULL,
            against text[] NOT NULL,
            known text[] NOT NULL,
            actor text NOT NULL,
            started_at timestamptz NOT NULL DEFAULT now(),
            state text NOT NULL DEFAULT 'running',
            step text NOT NULL DEFAULT 'Starting',
            done bigint NOT NULL DEFAULT 0,
            total bigint NOT NULL DEFAULT 0,
            result bigint,
            error text
        )
    """)


def downgrade() -> None:
    op.execute("DROP TABLE audit_runs, tokens")
