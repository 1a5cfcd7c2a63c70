"""A Python model's version, for `select`, `run` and `simulator serve` alike.

It covers the model's code, helpers, bound arguments, closures, instance and the globals that it
reads. It does not cover installed packages, nor files and variables of the environment that the
model reads while it runs.
"""

import contextlib
import hashlib
import secrets
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from simselect_client.kit.models import compat
from simselect_client.kit.models.contents import Contents, Place

if TYPE_CHECKING:  # a worker never needs pydantic
    from simselect_schemas import Info

_UNKNOWN = "unknown-"
# What runs in this process have left in a model's variables, and what those held before.
_filled: dict[tuple[Place, str], str] = {}
_holders: dict[int, object] = {}  # kept alive, so that no other object gets the same id


class Version(NamedTuple):
    current: str
    former: tuple[str, ...] = ()  # what earlier releases called the same model
    unknown: str | None = None  # why it cannot be known; `current` then equals no other version

    @property
    def names(self) -> list[str]:
        """What stored replications may call this version."""
        if self.current.startswith(_UNKNOWN):  # over HTTP, only its name says so
            return [self.current]
        return [self.current, *self.former]

    @classmethod
    def served(cls, info: "Info") -> "Version":
        return cls(info.version, tuple(info.former_versions or ()))


def version_of(model: Callable[..., Any], files: Iterable[bytes] = ()) -> Version:
    """The version of a model that is loaded in this process and has not run yet.

    For `FILE.py:NAME`, call it in the worker that reads the file, with the texts of the snapshot:

        target, pinned = snapshot(reference)
        version = version_of(target, [text for _, text in pinned.sources.values()])

    The result can be pickled. Unless the user names a version, the server then sets `Info.version`
    to `current` and `Info.former_versions` to `list(former)`, and prints `unknown` if there is one.
    For a model that is given as an object, `source_of` has made the call already.
    """
    return _version(model, Contents(model, _before_runs), files)


@contextlib.contextmanager
def running(model: Callable[..., Any]) -> Iterator[Version]:
    """The version of a model that runs inside this block. What it fills will not move it."""
    before = Contents(model, _before_runs)
    try:
        yield _version(model, before, ())
    finally:

        def note(holder: object, place: Place, digest: str) -> str:
            counted = before.variables.get(place, "")
            if counted != digest:
                _filled[place, digest] = counted
                _remember(holder)
            return counted

        Contents(model, note)


def short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def _version(model: Callable[..., Any], contents: Contents, files: Iterable[bytes]) -> Version:
    former = tuple(map(short_hash, compat.texts_of_function(model, files)))
    if not contents.unreadable:
        return Version(short_hash(contents.digest.encode()), former)
    parts = ", ".join(list(dict.fromkeys(contents.unreadable))[:3])
    why = f"The model's version cannot be known, as simselect cannot look into {parts}."
    return Version(f"{_UNKNOWN}{secrets.token_hex(4)}", former, why)


def _before_runs(holder: object, place: Place, digest: str) -> str:
    return _filled.get((place, digest), digest)


def _remember(holder: object) -> None:
    if id(holder) not in _holders:
        try:
            _holders[id(holder)] = weakref.finalize(holder, _forget, id(holder))
        except TypeError:
            _holders[id(holder)] = holder


def _forget(holder: int) -> None:
    del _holders[holder]
    for key in [key for key in _filled if key[0][0] == holder]:
        del _filled[key]
