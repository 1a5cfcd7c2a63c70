"""The seeds of a table of results.

Definitions and snapshots also have fields that an earlier release could not read.
"""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.add_column("definitions", sa.Column("table_seeds", sa.LargeBinary))
