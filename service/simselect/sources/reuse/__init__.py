"""Asking again: which earlier jobs a job is based on, and what it takes from their logs."""
