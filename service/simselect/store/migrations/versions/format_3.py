"""The seeds of a table of results, the owners of jobs and simulators, and notices.

Definitions and snapshots also have fields that an earlier release could not read.
"""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.add_column("definitions", sa.Column("table_seeds", sa.LargeBinary))
    op.add_column("jobs", sa.Column("submitted_by", sa.Text))
    op.create_index("ix_jobs_submitted_by", "jobs", ["submitted_by"])
    op.add_column("simulators", sa.Column("registered_by", sa.Text))
    op.create_table(
        "simulator_names",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("registered_by", sa.Text, nullable=False),
    )
    op.create_table(
        "notice_urls",
        _job_key(),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("is_encrypted", sa.Boolean, nullable=False),
    )
    op.create_table(
        "notices",
        _job_key(),
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("state", sa.String(16), nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("budget", sa.Text, nullable=False),
        sa.Column("progress", sa.Text, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", sa.Double, nullable=False),
    )


def _job_key() -> sa.Column[int]:
    job = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    return sa.Column("job", sa.Integer, job, primary_key=True)
