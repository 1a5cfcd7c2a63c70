"""The REST service: one router for each resource."""
