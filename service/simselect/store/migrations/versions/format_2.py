"""A job keeps what the checks of its model have cost and found."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("checks", sa.Text))
