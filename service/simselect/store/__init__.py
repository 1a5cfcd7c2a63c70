"""Tables, migrations and job leases, on SQLite or PostgreSQL."""
