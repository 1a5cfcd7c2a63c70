"""A model that is a program: a JSON line in on standard input, a JSON line out on standard output.

    {"params": {"servers": 3}, "seed": 81236}    ->    {"wait": 1.7}   or   {"error": "why"}

It is started without a shell, kept alive, and started again if it dies. Lines that hold no JSON
object are chatter, and go to standard error. A steady-state run has a process of its own, which
answers its one line with observations for as long as they are read.

Only their order ties answers to seeds, so any sign of a surplus answer is an error.
"""

import contextlib
import hashlib
import json
import os
import select
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel

# How often a seed may end its process before that counts as the seed's error.
TRIES = 3
_HINT_SECONDS = 10
_LONGEST_LINE = 32 * 2**20


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    folder: str
    script: str | None  # the first argument that is a file, or else a program given by its path
    version: str

    @classmethod
    def parse(cls, command: str | Sequence[str]) -> Self:
        try:
            words = tuple(shlex.split(command) if isinstance(command, str) else command)
        except ValueError as error:
            raise ModelNotLoaded(f"the command cannot be read: {error}") from None
        if not words or not shutil.which(words[0]):
            raise ModelNotLoaded(
                f"the command's program {(words or [''])[0]!r} is not found, or is not "
                "executable. No shell is used, so pipes, `~` and variables do not work"
            )
        candidates = [*words[1:], *([words[0]] if os.sep in words[0] else [])]
        script = next((os.path.abspath(word) for word in candidates if os.path.isfile(word)), None)
        return cls(words, os.getcwd(), script, _version(words, script))

    @property
    def name(self) -> str:
        return Path(self.script or self.words[0]).stem


def _version(words: Sequence[str], script: str | None) -> str:
    # The script counts by its text, so that it has one version wherever it lies.
    digest = hashlib.sha256("\0".join(map(os.path.basename, words)).encode(errors="replace"))
    if script:
        with open(script, "rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:12]


def ending(code: int) -> str:
    """How a process ended, from its return code."""
    if code >= 0:
        return f"exit code {code}"
    return f"signal {-code}, {signal.strsignal(-code) or 'unknown'}"


class _Died(Exception):
    pass


class _Process:
    def __init__(self, command: Command) -> None:
        if _version(command.words, command.script) != command.version:
            raise UnusableModel(
                f"{os.path.basename(command.script or '')} has changed since the simulator "
                "started, and its process has to start anew. Restart the simulator"
            )
        self._child = subprocess.Popen(
            command.words, cwd=command.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout
        self._readable = select.poll()
        self._readable.register(self._output, select.POLLIN)
        self._unread = b""
        self._has_answered = False

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._output.close()
        with contextlib.suppress(OSError):
            self._input.close()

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
                self._has_answered = True
                return found

    def refuse_surplus(self) -> None:
        if self._readable.poll(0):
            self._unread += os.read(self._output.fileno(), 2**16)
        *lines, self._unread = self._unread.split(b"\n")
        if any(_object_in(line) is not None for line in lines):
            raise UnusableModel(
                "the program wrote more than one JSON object for one request; "
                "write logs to standard error"
            )

    def _read_more(self) -> None:
        if not self._has_answered and not self._readable.poll(_HINT_SECONDS * 1000):
            print(
                f"The program has not answered in {_HINT_SECONDS} seconds. If it is not that slow: "
                "it must write one JSON object on one line for each line it reads, and flush.",
                file=sys.stderr,
            )
        # A child of the program's may hold the pipe open after the program has died.
        while not (readable := self._readable.poll(500)) and self._child.poll() is None:
            pass
        chunk = os.read(self._output.fileno(), 2**16) if readable or self._readable.poll(0) else b""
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


def _outputs(answer: dict[str, Any], unbox: bool) -> dict[str, Any]:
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


def _kept_dying(death: _Died) -> UnusableModel:
    return UnusableModel(f"the program died {TRIES} times on this seed ({death})")


class Program:
    """A command as `model(params, seed)`, or as `model(params, seeds)` if that is the `key`."""

    def __init__(self, command: Command, key: str) -> None:
        self._command, self._key = command, key
        try:
            self._process: _Process | None = _Process(command)
        except OSError as error:
            raise ModelNotLoaded(f"the command cannot start: {error}") from None

    def __call__(self, params: dict[str, Any], seed: Any) -> dict[str, Any]:
        single = self._key == "seed"
        question = {"params": params, self._key: seed if single else seed.tolist()}
        try:
            outputs = _outputs(self._exchange(question), unbox=single)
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
                self._process = process
                return answer
            except _Died as death:
                deaths += 1
                if deaths == TRIES:
                    raise _kept_dying(death) from None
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
                        yield _outputs(process.answer(), unbox=True)
                        delivered, deaths = delivered + 1, 0
                except _Died as death:
                    deaths += 1
                    if deaths == TRIES:
                        raise _kept_dying(death) from None

    return run
