"""A job's report: one HTML file with no scripts, which loads nothing from the network.

It shows a bounded number of systems and charts, so it stays small however large the job is.
"""

from simselect.cli.report.page import report_of

__all__ = ["report_of"]
