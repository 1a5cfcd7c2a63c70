"""Who is calling, and what is theirs."""

from dataclasses import dataclass

from simselect_schemas.dashboard import Access, Role


class NotAllowed(Exception):
    """The token is known, but may not do that."""


@dataclass(frozen=True)
class Holder:
    """Only a token from the file has a name, and so only such a token owns anything."""

    role: Role
    name: str | None = None
    variable: str | None = None  # that holds it, if it has no name

    @property
    def label(self) -> str | None:
        """For the log."""
        return self.name or self.variable

    @property
    def access(self) -> Access:
        return Access(may_write=self.role in ("admin", "user"), role=self.role, name=self.name)

    def may_change(self, owner: str | None) -> bool:
        return self.role == "admin" or (owner is not None and owner == self.name)


ANYONE = Holder("admin")  # on a service without tokens
