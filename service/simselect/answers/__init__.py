"""What holds of a job: its status, result, guarantee and warnings.

The sentences themselves are in `simselect_schemas.wording`.
"""
