"""The tokens that hold just now: those of the two variables, and those in the file."""

import logging
from pathlib import Path

from simselect.server.access.file import Entry, TokensFile, hash_of
from simselect.server.access.holders import ANYONE, Holder
from simselect_client.access import bearer_token
from simselect_schemas import FieldError, InvalidInput

log = logging.getLogger("simselect")


class Tokens:
    """A faulty file is refused at the start. Later, a faulty line voids only its own token."""

    def __init__(
        self, token: str | None = None, read_token: str | None = None, file: Path | None = None
    ) -> None:
        variables = (
            (token, Holder("admin", variable="SIMSELECT_TOKEN")),
            (read_token, Holder("reader", variable="SIMSELECT_READ_TOKEN")),
        )
        self._fixed = {hash_of(secret): holder for secret, holder in variables if secret}
        self._file = TokensFile(file) if file else None
        self._named: dict[str, Holder] = {}
        self._stamp = self._present_stamp()
        self.is_unreadable = False  # the file, so that an unknown token may yet be a good one
        if self._file:
            entries, faults = self._file.read()
            if faults:
                raise InvalidInput([FieldError(field="", message=fault) for fault in faults])
            self._adopt(entries)

    def holder(self, authorization_header: str | None) -> Holder | None:
        """Only hashes are compared, so the time that it takes says nothing of a token."""
        if not self._fixed and not self._file:
            return ANYONE
        if not (token := bearer_token(authorization_header)):
            return None
        digest = hash_of(token)
        return self._fixed.get(digest) or self._current().get(digest)

    def names(self) -> set[str]:
        return {holder.name for holder in self._current().values() if holder.name}

    def _current(self) -> dict[str, Holder]:
        stamp = self._present_stamp()
        if self._file and (stamp != self._stamp or self.is_unreadable):
            try:
                entries, faults = self._file.read()
            except InvalidInput as error:
                if not self.is_unreadable:
                    log.error("no named token holds: %s", error)
                self._named, self.is_unreadable = {}, True
            else:
                self._stamp, self.is_unreadable = stamp, False
                self._adopt(entries)
                log.info("read %d tokens from their file", len(entries))
                for fault in faults:
                    log.error("a token does not hold: %s", fault)
        return self._named

    def _adopt(self, entries: list[Entry]) -> None:
        self._named = {entry.hash: Holder(entry.role, entry.name) for entry in entries}

    def _present_stamp(self) -> tuple[int, ...] | None:
        try:
            found = self._file.path.stat() if self._file else None
        except OSError:
            return None
        return found and (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
