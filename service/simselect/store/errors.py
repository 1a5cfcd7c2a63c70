"""How the store fails."""


class StorageUnavailable(Exception):
    """The database cannot be used right now. What was committed is safe; try again."""


class LeaseLost(Exception):
    """Another process drives the job now, or it was deleted."""
