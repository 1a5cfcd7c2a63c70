"""Running one job with no service. Each kind of session gets its replications from elsewhere."""
