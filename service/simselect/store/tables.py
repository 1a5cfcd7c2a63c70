"""The tables as they are today. A change needs a migration, and a test compares both."""

import sqlalchemy as sa

metadata = sa.MetaData()

DELETED = "deleted"  # the state of a job whose rows have yet to be purged. Nobody is shown it


def _job_key() -> sa.Column[int]:
    return sa.Column("job", sa.ForeignKey("jobs.number", ondelete="CASCADE"), primary_key=True)


# The row that polls read and drivers rewrite, so it holds nothing that grows while a job runs.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("idempotency_key", sa.String(64), unique=True),
    sa.Column("fingerprint", sa.String(64), nullable=False),
    sa.Column("standalone", sa.Boolean, nullable=False),
    sa.Column("state", sa.String(16), nullable=False, index=True),
    sa.Column("reason", sa.Text),
    sa.Column("command", sa.Integer, nullable=False),
    sa.Column("budget", sa.Text, nullable=False),
    sa.Column("versions", sa.Text, nullable=False),
    sa.Column("progress", sa.Text, nullable=False),
    sa.Column("result", sa.Text),
    sa.Column("result_checksum", sa.BigInteger),  # none in a row of format 1
    sa.Column("checks", sa.Text),
    sa.Column("blocks", sa.BigInteger, nullable=False),
    sa.Column("events", sa.BigInteger, nullable=False),
    sa.Column("snapshots", sa.BigInteger, nullable=False),
    sa.Column("submitted_by", sa.Text, index=True),  # a token's name
    sa.Column("owner", sa.Text, index=True),  # of the lease
    sa.Column("fence", sa.BigInteger, nullable=False),
    sa.Column("lease_until", sa.Double),
    sa.Column("updated_at", sa.Double, nullable=False),
    sqlite_autoincrement=True,  # a deleted job's number is never used again
)
definitions = sa.Table(
    "definitions",
    metadata,
    _job_key(),
    sa.Column("resolved", sa.Text, nullable=False),
    sa.Column("roster", sa.LargeBinary, nullable=False),
    sa.Column("table_seeds", sa.LargeBinary),  # of a table of results; none before format 3
    sa.Column("checksum", sa.BigInteger),  # none in a row of format 1
)
# The observation log. `pieces` is little-endian int64 and `observations` little-endian float64.
blocks = sa.Table(
    "blocks",
    metadata,
    _job_key(),
    sa.Column("number", sa.BigInteger, primary_key=True),
    sa.Column("simulator", sa.Text, nullable=False),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("restarts", sa.Integer, nullable=False),
    sa.Column("pieces", sa.LargeBinary, nullable=False),
    sa.Column("observations", sa.LargeBinary, nullable=False),
    sa.Column("others", sa.Text),  # JSON: the names of the columns after the job's own outputs
    sa.Column("is_reused", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("checksum", sa.BigInteger),  # none in a row of format 1
)
# The earlier jobs from which a job has yet to copy. Even if deleted, they keep their rows so long.
loans = sa.Table("loans", metadata, _job_key(), sa.Column("lender", sa.Integer, primary_key=True))
events = sa.Table(
    "events",
    metadata,
    _job_key(),
    sa.Column("id", sa.BigInteger, primary_key=True),
    sa.Column("time", sa.Double, nullable=False),
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("system", sa.Integer, nullable=False),
    sa.Column("because_of", sa.Integer, nullable=False),
    sa.Column("detail", sa.Integer, nullable=False),
    sa.Column("observations", sa.BigInteger, nullable=False),
    sa.Column("used", sa.BigInteger, nullable=False),
    sa.Column("contenders", sa.Integer, nullable=False),
    sa.Index("ix_events_system", "job", "system", "id"),
    sqlite_with_rowid=False,
)
snapshots = sa.Table(
    "snapshots", metadata, _job_key(), sa.Column("arrays", sa.LargeBinary, nullable=False)
)
simulators = sa.Table(
    "simulators",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("registration", sa.Text, nullable=False),
    sa.Column("info", sa.Text, nullable=False),
    sa.Column("registered_by", sa.Text),  # a token's name
)
# The names that `simulator` tokens have registered. One stays theirs while its endpoints are away.
simulator_names = sa.Table(
    "simulator_names",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("registered_by", sa.Text, nullable=False),
)
# A job's `notify`, until it can stop no more and has nothing left to send.
notice_urls = sa.Table(
    "notice_urls",
    metadata,
    _job_key(),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("is_encrypted", sa.Boolean, nullable=False),
)
# Those that have yet to be delivered, each with what its job's row held when the job stopped.
notices = sa.Table(
    "notices",
    metadata,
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
