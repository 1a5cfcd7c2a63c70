"""Run by Alembic, on the connection and inside the transaction that `Database` hands it."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
