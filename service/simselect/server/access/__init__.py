"""Tokens: who holds one, and the file that lists them."""
