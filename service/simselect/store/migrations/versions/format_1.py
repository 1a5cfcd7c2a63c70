"""The first tables."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.types import TypeEngine

revision = "1"
down_revision = None


def _required(kind: type[TypeEngine] | TypeEngine, *names: str) -> list[sa.Column]:  # type: ignore[type-arg]
    return [sa.Column(name, kind, nullable=False) for name in names]


def _job_key() -> sa.Column[int]:
    owner = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    return sa.Column("job", sa.Integer, owner, primary_key=True)


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.String(32), nullable=False, unique=True),
        sa.Column("idempotency_key", sa.String(64), unique=True),
        *_required(sa.String(64), "fingerprint"),
        *_required(sa.Boolean, "standalone"),
        sa.Column("state", sa.String(16), nullable=False, index=True),
        sa.Column("reason", sa.Text),
        *_required(sa.Integer, "command"),
        *_required(sa.BigInteger, "blocks", "events", "snapshots", "fence"),
        sa.Column("owner", sa.Text, index=True),
        sa.Column("lease_until", sa.Double),
        *_required(sa.Double, "updated_at"),
        *_required(sa.Text, "budget", "versions", "progress"),
        sa.Column("result", sa.Text),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "definitions",
        _job_key(),
        *_required(sa.Text, "resolved"),
        *_required(sa.LargeBinary, "roster"),
    )
    op.create_table(
        "blocks",
        _job_key(),
        sa.Column("number", sa.BigInteger, primary_key=True),
        *_required(sa.Text, "simulator", "version"),
        *_required(sa.Integer, "restarts"),
        *_required(sa.LargeBinary, "pieces", "observations"),
    )
    op.create_table(
        "events",
        _job_key(),
        sa.Column("id", sa.BigInteger, primary_key=True),
        *_required(sa.Double, "time"),
        *_required(sa.String(16), "kind"),
        *_required(sa.Integer, "system", "because_of", "detail", "contenders"),
        *_required(sa.BigInteger, "observations", "used"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_events_system", "events", ["job", "system", "id"])
    op.create_table("snapshots", _job_key(), *_required(sa.LargeBinary, "arrays"))
    op.create_table(
        "simulators",
        sa.Column("id", sa.String(32), primary_key=True),
        *_required(sa.Text, "registration", "info"),
    )
