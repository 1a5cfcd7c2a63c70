"""Error budgets, boundaries, confidence bounds and variance estimators."""
