"""How the store fails."""

from simselect_schemas import InvalidInput


class StorageUnavailable(Exception):
    """The database cannot be used right now. What was committed is safe; try again."""


class DatabaseAway(InvalidInput):
    """It cannot be opened, for a cause that may pass."""


class LeaseLost(Exception):
    """Another process drives the job now, or it was deleted."""


class Taken(Exception):
    """A simulator's name or URL is another token's."""


class StorageDamaged(OSError):
    """What was read is not what was stored. It is never used, and trying again will not help."""

    @classmethod
    def of(cls, database: str, what: str) -> "StorageDamaged":
        return cls(f"The database {database} is damaged: {what}.")
