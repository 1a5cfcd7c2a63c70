"""What a server and its workers say to each other, and how it is written on a pipe."""

import os
import pickle
import struct
import sys
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple, Self

from simselect_client.kit.models.command import Command
from simselect_client.kit.models.loading import PinnedCode
from simselect_client.kit.models.version import Version
from simselect_client.kit.programs.program import Program
from simselect_client.kit.workers.isolation import WorkingFolder

# A worker's first line. Whatever its Python printed before, as it started, is no message.
GREETING = b"simselect worker\n"
_LENGTH = struct.Struct("!Q")

# Params, start, count and seeds, as `Model.sample` takes them. Plain tuples pickle fastest.
Stretch = tuple[dict[str, Any], int, int, list[int]]
# A `TaskResult` as JSON, its number of observations, whether it failed, and its set-up time.
Part = tuple[bytes, int, bool, float | None]
# One part for each stretch that was begun, and the seconds that they took.
Slice = tuple[list[Part], float]


@dataclass(frozen=True)
class Recipe:
    """A model as `FILE.py:NAME`, as pinned code, as a pickled object, as a command or a program."""

    source: str | PinnedCode | bytes | Command | Program
    batched: bool = False
    steady_state: bool | None = None
    outputs: list[str] | None = None
    max_seed: int | None = None
    recycle: int | None = None  # replications, after which a worker is replaced
    isolate: WorkingFolder | None = None

    def pinned(self, loaded: "Loaded") -> Self:
        """The recipe that gives the same model again, whatever is edited later."""
        return replace(self, source=loaded.snapshot) if loaded.snapshot else self


class Loaded(NamedTuple):
    """What the server learns about the model from a worker."""

    snapshot: PinnedCode | None  # from the worker that has read `FILE.py:NAME`
    version: Version | None  # likewise
    steady_state: bool
    has_setup: bool
    live_runs: int  # how many steady-state runs a worker keeps alive


class Unfit(NamedTuple):
    """A worker's last answer: it cannot load the model, or cannot go on."""

    cause: str


def own_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """A worker's orders and answers. No other code in its process can then read or write them."""
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # what a model prints must not mix with the server's own line
    sys.stdout = sys.stderr  # which escapes the letters that its code page lacks
    return orders, answers


def frame(message: Any) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(data)) + data


def read_frame(pipe: IO[bytes]) -> bytes | None:
    """The next message's pickle, or None if the other side has gone."""
    header = pipe.read(_LENGTH.size)
    if len(header) < _LENGTH.size:
        return None
    (size,) = _LENGTH.unpack(header)
    data = pipe.read(size)
    return data if len(data) == size else None
