"""Where replications come from: a model, endpoints, an earlier job or a table."""
