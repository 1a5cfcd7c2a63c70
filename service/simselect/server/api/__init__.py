"""The REST service: its routes, and what stands before them."""
