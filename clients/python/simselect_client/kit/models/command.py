"""A model that is a program: a JSON line in on standard input, a JSON line out on standard output.

    {"params": {"servers": 3}, "seed": 81236}    ->    {"wait": 1.7}   or   {"error": "why"}

It is started without a shell, kept alive, and started again if it dies. Lines that hold no JSON
object are chatter, and go to standard error. A steady-state run has a process of its own, which
answers its one line with observations for as long as they are read.

Only their order ties answers to seeds, so any sign of a surplus answer is an error.
"""

import contextlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, Queue
from typing import Any, Self

from simselect_client.kit.models import compat
from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel
from simselect_client.kit.models.version import Version, short_hash
from simselect_client.kit.models.words import described, digest_of
from simselect_client.kit.processes import ending

# How often a seed may end its process before that counts as the seed's error.
TRIES = 3
_HINT_SECONDS = 10
_SECONDS_TO_EXIT = 3
_LONGEST_LINE = 32 * 2**20
_RUNS_ONCE = "A program that takes arguments, runs once and exits needs --program, not --command"
_SILENT = (
    f"The program has not answered in {_HINT_SECONDS} seconds. If it is not that slow: it must "
    f"write one JSON object on one line for each line it reads, and flush. {_RUNS_ONCE}."
)


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    folder: str
    script: str | None  # the first argument that is a file, or else a program given by its path
    script_digest: str | None
    version: Version

    @classmethod
    def parse(cls, command: str | Sequence[str]) -> Self:
        words = split(command)
        executable = find_executable(words[0])
        folder = os.getcwd()
        candidates = [*words[1:], *([words[0]] if os.path.dirname(words[0]) else [])]
        script = next((os.path.abspath(word) for word in candidates if os.path.isfile(word)), None)
        current = short_hash(json.dumps(described(words, executable, folder)).encode())
        former = tuple(map(short_hash, compat.texts_of_command(words, script, folder)))
        return cls(words, folder, script, script and digest_of(script), Version(current, former))

    @property
    def name(self) -> str:
        return Path(self.script or self.words[0]).stem


def split(command: str | Sequence[str]) -> tuple[str, ...]:
    """A command's words, with quotes as in a shell. On Windows, a backslash is part of a path."""
    if isinstance(command, str):
        words = shlex.shlex(command, posix=True)
        words.whitespace_split, words.commenters = True, ""
        if sys.platform == "win32":
            words.escape = ""
        try:
            command = list(words)
        except ValueError as error:
            raise ModelNotLoaded(f"the command cannot be read: {error}") from None
    return tuple(map(os.fspath, command)) or ("",)


def find_executable(word: str, folder: str = "") -> str:
    """The program's whole path. One that is given by a relative path starts from `folder`."""
    found = shutil.which(os.path.join(folder, word) if os.path.dirname(word) else word)
    if not found:
        raise ModelNotLoaded(
            f"the command's program {word!r} is not found, or is not "
            "executable. No shell is used, so pipes, `~` and variables do not work"
        )
    return os.path.abspath(found)


class _Died(Exception):
    pass


class _Process:
    def __init__(self, command: Command) -> None:
        if command.script and digest_of(command.script) != command.script_digest:
            raise UnusableModel(
                f"{os.path.basename(command.script)} has changed since the simulator "
                "started, and its process has to start anew. Restart the simulator"
            )
        self._child = subprocess.Popen(
            [find_executable(command.words[0], command.folder), *command.words[1:]],
            cwd=command.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._child.stdin
        self._input = self._child.stdin
        # Windows cannot ask whether a pipe has something to read, so a thread does the reading.
        self._chunks: Queue[bytes] = Queue(1)
        self._unread = b""
        self._has_ended = self._is_closed = self.has_answered = False
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as output:
            while chunk := os.read(output.fileno(), 2**16):
                if not self._is_closed:
                    self._chunks.put(chunk)
        if not self._is_closed:
            self._chunks.put(b"")

    def _next_chunk(self, seconds: float) -> bytes | None:
        """None if nothing comes in that time. Empty once the program has closed its output."""
        try:
            chunk = b"" if self._has_ended else self._chunks.get(timeout=seconds)
        except Empty:
            return None
        self._has_ended = not chunk
        return chunk

    def close(self, grace_seconds: float = 0) -> None:
        self._is_closed = True
        self._next_chunk(0)  # the thread may be waiting for room
        with contextlib.suppress(OSError):
            self._input.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(grace_seconds)
        self._child.kill()
        self._child.wait()

    def ask(self, question: dict[str, Any]) -> None:
        try:
            self._input.write(json.dumps(question).encode() + b"\n")
            self._input.flush()
        except OSError:
            pass  # it has died, and `answer` will say how

    def answer(self) -> dict[str, Any]:
        while True:
            while b"\n" not in self._unread:
                self._read_more()
            line, _, self._unread = self._unread.partition(b"\n")
            if (found := _object_in(line)) is not None:
                self.has_answered = True
                return found

    def refuse_surplus(self) -> None:
        if not self._chunks.empty():
            self._unread += self._next_chunk(0) or b""
        *lines, self._unread = self._unread.split(b"\n")
        if any(_object_in(line) is not None for line in lines):
            raise UnusableModel(
                "the program wrote more than one JSON object for one request; "
                "write logs to standard error"
            )

    def _read_more(self) -> None:
        hint_at = float("inf") if self.has_answered else time.monotonic() + _HINT_SECONDS
        while (chunk := self._next_chunk(0.5)) is None:
            # A child of the program's may hold the pipe open after the program has died.
            if self._child.poll() is not None:
                chunk = self._next_chunk(0.1)
                break
            if time.monotonic() > hint_at:
                hint_at = float("inf")
                print(_SILENT, file=sys.stderr)
        # A last answer may lack its line break. Anything else was cut short.
        if not chunk and not self._unread.rstrip().endswith(b"}"):
            try:
                raise _Died(ending(self._child.wait(1)))
            except subprocess.TimeoutExpired:
                raise _Died("it closed its standard output") from None
        self._unread += chunk or b"\n"
        if len(self._unread) > _LONGEST_LINE:
            raise UnusableModel(f"the program wrote a line of over {_LONGEST_LINE:,} bytes")


def _object_in(line: bytes) -> dict[str, Any] | None:
    text = line.decode(errors="replace").strip().removeprefix("\ufeff")
    # Chatter with no line break of its own may stand before the answer.
    start = 0 if text.startswith("{") else text.find('{"')
    if start >= 0:
        try:
            return json.loads(text[start:])
        except (ValueError, RecursionError):
            if start == 0:
                raise UnusableModel(
                    f"the program wrote {text[:200]!a}, which is not a JSON object on one line"
                ) from None
    if text:
        print(text, file=sys.stderr)
    return None


def outputs_of(answer: dict[str, Any], unbox: bool) -> dict[str, Any]:
    """R's jsonlite writes every scalar as a list of one, so `unbox` accepts those."""
    error = answer.get("error")
    if isinstance(error, list) and len(error) == 1:
        error = error[0]
    if isinstance(error, str):  # a number is an output that is called "error"
        raise UnusableModel(f"the program said: {error[:1_000]}")
    outputs = answer["outputs"] if isinstance(answer.get("outputs"), dict) else answer
    return {
        name: value[0] if unbox and isinstance(value, list) and len(value) == 1 else value
        for name, value in outputs.items()
    }


def _kept_dying(death: _Died, has_answered: bool) -> UnusableModel:
    advice = "" if has_answered else f", and has never answered. {_RUNS_ONCE}"
    return UnusableModel(f"the program died {TRIES} times on this seed ({death}){advice}")


class Conversation:
    """A command as `model(params, seed)`, or as `model(params, seeds)` if that is the `key`."""

    def __init__(self, command: Command, key: str) -> None:
        self._command, self._key = command, key
        self._has_answered = False
        try:
            self._process: _Process | None = _Process(command)
        except OSError as error:
            raise ModelNotLoaded(f"the command cannot start: {error}") from None

    def close(self) -> None:
        """The end of its input tells the program to finish its files and exit."""
        if self._process:
            self._process.close(_SECONDS_TO_EXIT)

    def __call__(self, params: dict[str, Any], seed: Any) -> dict[str, Any]:
        single = self._key == "seed"
        question = {"params": params, self._key: seed if single else seed.tolist()}
        try:
            outputs = outputs_of(self._exchange(question), unbox=single)
        except UnusableModel as error:
            if single or len(seed) == 1:
                raise
            # Any other kind of exception has the batch halved until one seed is to blame.
            raise RuntimeError(str(error)) from None
        if single or len(seed) > 1:
            return outputs
        return {name: got if isinstance(got, list) else [got] for name, got in outputs.items()}

    def _exchange(self, question: dict[str, Any]) -> dict[str, Any]:
        deaths = 0
        while True:
            process, self._process = self._process or _Process(self._command), None
            try:
                process.refuse_surplus()
                process.ask(question)
                answer = process.answer()
                process.refuse_surplus()
                if "seed" in answer and answer.pop("seed") not in (
                    question.get("seed"),
                    [question.get("seed")],
                ):
                    raise UnusableModel("the program answered for another seed than it was asked")
                self._process, self._has_answered = process, True
                return answer
            except _Died as death:
                deaths += 1
                if deaths == TRIES:
                    raise _kept_dying(death, self._has_answered) from None
            finally:
                if self._process is None:
                    process.close()


def long_run(command: Command) -> Callable[[dict[str, Any], int], Iterator[dict[str, Any]]]:
    """A command as a steady-state generator. A full pipe holds the program back between turns."""

    def run(params: dict[str, Any], seed: int) -> Iterator[dict[str, Any]]:
        delivered = deaths = 0
        while True:
            with contextlib.closing(_Process(command)) as process:
                try:
                    process.ask({"params": params, "seed": seed})
                    for _ in range(delivered):
                        process.answer()
                    while True:
                        yield outputs_of(process.answer(), unbox=True)
                        delivered, deaths = delivered + 1, 0
                except _Died as death:
                    deaths += 1
                    if deaths == TRIES:
                        raise _kept_dying(death, delivered > 0) from None

    return run
