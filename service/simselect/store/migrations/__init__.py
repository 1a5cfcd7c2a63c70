"""Alembic migrations. A revision's id is the number of the storage format that it leads to."""
