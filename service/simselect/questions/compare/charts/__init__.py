"""A comparison's charts: the table of designs by outputs, and the forest plot."""
