"""The tokens file: a line for each token, with its name, its role and its hash.

A token is 256 random bits, not a password, so one round of hashing is all that it needs. No
message quotes a line, since someone may have pasted a token there.
"""

import hashlib
import os
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from simselect.files.faults import FileFault, naming, shown
from simselect.files.text import decode
from simselect_schemas import InvalidInput
from simselect_schemas.base import suggestion
from simselect_schemas.dashboard import Role

_HEADING = "# name role hash. `simselect token` adds and removes lines."
_NAME = re.compile(r"\w[\w.@-]{0,39}")
_NAME_RULE = "up to 40 letters, digits and the signs . _ @ -, with a letter or digit first"
_HASH = re.compile(r"sha256:[0-9a-f]{64}")
_ROLES = get_args(Role)


@dataclass(frozen=True)
class Entry:
    line: int
    name: str
    role: Role
    hash: str


def hash_of(token: str) -> str:
    return "sha256:" + hashlib.sha256(token.encode(errors="backslashreplace")).hexdigest()


class TokensFile:
    """Its methods raise `InvalidInput` if it cannot be read or written."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._shown = shown(str(path))

    def read(self) -> tuple[list[Entry], list[str]]:
        """The tokens that hold, and what is wrong with each other line."""
        entries, faults = [], {}
        for line, words in enumerate(map(_words, self._lines()), 1):
            try:
                entries += [_entry(line, words)] if words else []
            except FileFault as fault:
                faults[line] = str(fault)
        uses = Counter(key for entry in entries for key in (entry.name.casefold(), entry.hash))
        for entry in entries:
            if uses[entry.name.casefold()] > 1 or uses[entry.hash] > 1:
                faults[entry.line] = "another line has the same name or hash. Remove one of them"
        return (
            [entry for entry in entries if entry.line not in faults],
            [f"{self._shown}, line {line}: {fault}" for line, fault in sorted(faults.items())],
        )

    def add(self, name: str, role: Role) -> str:
        """A new token, which is stored nowhere. The file is made if there is none."""
        if not _NAME.fullmatch(name):
            raise InvalidInput.at("name", f"must be {_NAME_RULE}")
        token = f"simselect_{secrets.token_urlsafe(32)}"
        with self._changing() as lines:
            if any(_is_of(line, name) for line in lines):
                raise InvalidInput.at(
                    "name", f"there is a token called {name!r}. To replace it, remove it first"
                )
            lines.append(f"{name} {role} {hash_of(token)}")
        return token

    def remove(self, name: str) -> None:
        names = [entry.name for entry in self.read()[0]]
        with self._changing() as lines:
            if not any(_is_of(line, name) for line in lines):
                hint = suggestion(name, names) if names else ""
                raise InvalidInput.at("name", f"no token has that name. {hint}".strip())
            lines[:] = [line for line in lines if not _is_of(line, name)]

    def _lines(self) -> list[str]:
        try:
            data = self.path.read_bytes()
        except OSError as error:
            raise InvalidInput.at(
                "",
                f"The tokens file {self._shown} cannot be read: {error.strerror}."
                + " `simselect token add` makes one." * isinstance(error, FileNotFoundError),
            ) from None
        with naming(str(self.path)):
            return decode(data, None, None).rstrip().split("\n")

    @contextmanager
    def _changing(self) -> Iterator[list[str]]:
        """The new file takes the old one's place whole. Until then, it keeps other writers out."""
        target = self.path.resolve()
        draft = target.with_name(f"{target.name}.new")
        try:
            file = draft.open("x", encoding="utf-8")
            try:
                with file:
                    lines = self._lines() if target.exists() else [_HEADING]
                    yield lines
                    file.write("\n".join(lines) + "\n")
                    file.flush()
                    os.fsync(file.fileno())
                _copy_rights(target, draft)
                draft.replace(target)
            except BaseException:
                draft.unlink()
                raise
        except FileExistsError:
            raise InvalidInput.at(
                "", f"Another command is changing the tokens. If none is, delete {draft}."
            ) from None
        except OSError as error:
            raise InvalidInput.at(
                "", f"The tokens file {self._shown} cannot be written: {error.strerror}."
            ) from None


def _words(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _is_of(line: str, name: str) -> bool:
    return [word.casefold() for word in _words(line)[:1]] == [name.casefold()]


def _entry(line: int, words: list[str]) -> Entry:
    if len(words) != 3:
        raise FileFault(line, "must hold a name, a role and a hash, with spaces between them")
    name, role, digest = words[0], words[1].lower(), words[2].lower()
    if not _NAME.fullmatch(name):
        raise FileFault(line, f"the name must be {_NAME_RULE}")
    if role not in _ROLES:
        raise FileFault(line, f"the role must be one of {', '.join(_ROLES)}")
    if not _HASH.fullmatch(digest):
        raise FileFault(line, "must end in a token's hash. `simselect token add` writes such lines")
    return Entry(line, name, _ROLES[_ROLES.index(role)], digest)


def _copy_rights(old: Path, new: Path) -> None:
    """The service may run as another user than the command does."""
    with suppress(FileNotFoundError, PermissionError):
        shutil.copymode(old, new)
        if hasattr(os, "chown"):
            os.chown(new, old.stat().st_uid, old.stat().st_gid)
