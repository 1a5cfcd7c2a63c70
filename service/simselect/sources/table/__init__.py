"""A table of replications that were run elsewhere."""
