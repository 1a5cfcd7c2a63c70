"""Reading a stored job's systems, events and observations, on any replica."""
