"""The simulator protocol's server, and its registration with a service."""
