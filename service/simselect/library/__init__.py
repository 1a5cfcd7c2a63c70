"""The way in for Python programs and notebooks. `simselect` offers its names."""
