"""Checks of the model, checksums, all of a model's outputs, and jobs that reuse others."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("checks", sa.Text))
    op.add_column("jobs", sa.Column("result_checksum", sa.BigInteger))
    op.add_column("definitions", sa.Column("checksum", sa.BigInteger))
    op.add_column("blocks", sa.Column("others", sa.Text))
    op.add_column(
        "blocks", sa.Column("is_reused", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("blocks", sa.Column("checksum", sa.BigInteger))
    owner = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    op.create_table(
        "loans",
        sa.Column("job", sa.Integer, owner, primary_key=True),
        sa.Column("lender", sa.Integer, primary_key=True),
    )
