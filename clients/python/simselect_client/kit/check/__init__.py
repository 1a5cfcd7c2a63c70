"""Examines a running simulator."""

from simselect_client.kit.check.examination import Report, check

__all__ = ["Report", "check"]
