"""Builds the manual as a site with search, which needs no network: `make docs`."""
