"""The (s, S) inventory of `simselect demo`. The model ships with the package."""

from simselect.demo.inventory import inventory

__all__ = ["inventory"]
