"""The one home of the sentences that people read about a job.

Each function is given plain facts. The service decides which facts hold, and the terminal, the
notebook, the report and the dashboard only lay the sentences out.
"""
