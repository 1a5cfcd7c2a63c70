"""A program as `model(params, seed)`: one process in one new folder for each replication."""

import contextlib
import os
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from simselect_client.kit.models.command import TRIES
from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel
from simselect_client.kit.models.folders import remove_folder
from simselect_client.kit.models.words import digest_of
from simselect_client.kit.processes import ending, has_crashed, run_to_its_end
from simselect_client.kit.programs.guards import guards_for, in_a_template
from simselect_client.kit.programs.outputs.reading import decode, read_outputs
from simselect_client.kit.programs.placeholders import fill, names_in
from simselect_client.kit.programs.program import Program, locate

_MOST_KEPT = 20  # folders of failed runs, by one worker
_LARGEST_OUTPUT = 256 * 2**20
_STREAMS = ("stdout.txt", "stderr.txt")


class ProgramRuns:
    """The folders are made in `scratch`, which is the worker's own."""

    def __init__(self, program: Program, scratch: Path) -> None:
        self._program, self._scratch = program, scratch
        self._paths = {i: locate(program.words, i, program.home) for i in program.in_place}
        self._stamps: dict[int, tuple[int, int]] = {}
        if changed := self._changed_file():
            raise ModelNotLoaded(f"{changed} differs from the file that the simulator began with")
        self._guards = guards_for(
            program.words, self._paths.get(0, program.words[0]), program.trusts_params
        )
        self._templates = {name: _text(program.files.contents[name]) for name in program.templates}
        texts = [*program.words, *(text for text, _ in self._templates.values())]
        self._known = set().union(*map(names_in, texts))
        self._kept = 0

    def __call__(self, params: dict[str, Any], seed: int) -> dict[str, Any]:
        if changed := self._changed_file():
            raise UnusableModel(f"{changed} has changed since the simulator started. Restart it")
        self._mention_unused(["seed", *params])
        own = {"seed": str(seed), "home": self._program.home}
        words = [
            fill(word, own, params, "the command", guard)
            for word, guard in zip(self._program.words, self._guards, strict=True)
        ]
        inputs = {name: self._filled(name, own, params) for name in self._templates}
        read = self._program.read and self._program.read.replace("{seed}", own["seed"])
        tries = 0
        while True:
            folder = Path(tempfile.mkdtemp(prefix="run-", dir=self._scratch))
            try:
                code, tries = self._run(words, inputs, read, folder), tries + 1
                if has_crashed(code) and tries < TRIES:
                    continue
                if code and code not in self._program.accepted_codes:
                    raise UnusableModel(self._bad_ending(code, folder, read))
                return self._outputs(folder, read)
            except UnusableModel as fault:
                raise UnusableModel(self._explain(fault, words, folder)) from None
            finally:
                remove_folder(folder)

    def _bad_ending(self, code: int, folder: Path, read: str | None) -> str:
        if has_crashed(code):
            return f"the program ended {TRIES} times with {ending(code)}"
        ended = f"the program ended with {ending(code)}"
        try:
            self._outputs(folder, read)
        except UnusableModel:
            return ended
        return f"{ended}, but wrote outputs. If that is no failure, give --accept-exit-code {code}"

    def _changed_file(self) -> str | None:
        for index, path in self._paths.items():
            try:
                found = os.stat(path)
            except OSError:
                return path
            stamp = found.st_size, found.st_mtime_ns
            if stamp != self._stamps.get(index):
                if digest_of(path) != self._program.in_place[index]:
                    return path
                self._stamps[index] = stamp
        return None

    def _mention_unused(self, names: list[str]) -> None:
        for name in names:
            if name not in self._known:
                self._known.add(name)
                message = f"Warning: neither the command nor a template has {{{name}}}"
                print(f"{message}, so the program is not told of it.", file=sys.stderr)

    def _filled(self, name: str, own: dict[str, str], params: dict[str, Any]) -> bytes:
        text, encoding = self._templates[name]
        try:
            return fill(text, own, params, name, in_a_template).encode(encoding, "surrogateescape")
        except UnicodeEncodeError as error:
            letters = error.object[error.start : error.end]
            raise UnusableModel(f"{name} must be saved as UTF-8 to take {letters!r}") from None

    def _run(
        self, words: list[str], inputs: dict[str, bytes], read: str | None, folder: Path
    ) -> int:
        executable = self._paths.get(0) or os.path.normpath(folder / words[0])
        try:
            self._program.files.write(folder)
            for name, data in inputs.items():
                (folder / name).write_bytes(data)
            (folder / (read or "-")).parent.mkdir(parents=True, exist_ok=True)
            # Files and not pipes, which a child of the program's could keep open.
            out, err = (self._scratch / name for name in _STREAMS)
            with out.open("wb") as stdout, err.open("wb") as stderr:
                return run_to_its_end(
                    [executable, *words[1:]],
                    cwd=folder,
                    env={**os.environ, "PWD": str(folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                )
        except OSError as error:
            raise UnusableModel(f"the program cannot start: {error}") from None

    def _outputs(self, folder: Path, read: str | None) -> dict[str, Any]:
        path = folder / read if read else self._scratch / _STREAMS[0]
        if not path.is_file():
            raise UnusableModel(f"the program wrote no {read}{self._written(folder)}")
        try:
            if path.stat().st_size > _LARGEST_OUTPUT:
                raise UnusableModel(f"it is larger than {_LARGEST_OUTPUT // 2**20} MiB")
            return read_outputs(path.read_bytes(), is_file=bool(read))
        except (UnusableModel, OSError) as fault:
            written = "" if read else self._written(folder)
            advice = f". Give --read FILE for a file{written}" if written else ""
            raise UnusableModel(f"{read or 'standard output'}: {fault}{advice}") from None

    def _written(self, folder: Path) -> str:
        found = (p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
        new = sorted(set(found) - self._program.files.contents.keys())
        return f" (it wrote: {', '.join(new)[:150]})" if new else ""

    def _explain(self, fault: UnusableModel, words: list[str], folder: Path) -> str:
        shown = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
        parts = [str(fault), *self._left_behind(folder), self._keep(folder)]
        parts.append(f"The command was: {shown[:300]}")
        for stream, name in (("error output", _STREAMS[1]), ("output", _STREAMS[0])):
            if end := _end_of(self._scratch / name):
                parts.append(f"Its {stream} ends: {end}")
                break
        return ". ".join(parts)

    def _left_behind(self, folder: Path) -> list[str]:
        """Advice for a file that the command names, and that is not in the run's folder."""
        for word in self._program.words[1:]:
            if word == self._program.read or os.path.lexists(folder / word):
                continue
            if os.path.isfile(os.path.join(self._program.home, word)):
                return [f"{word} is not in the run's folder: use --copy, or {{home}}/{word}"]
            for name in self._program.files.contents:
                top, _, rest = name.partition("/")
                if rest == word:
                    return [f"{word} was copied to {name}. For what is in a folder: --copy {top}/"]
        return []

    def _keep(self, folder: Path) -> str:
        self._kept += 1
        if self._kept > _MOST_KEPT:
            return f"Its folder is not kept, as this worker has kept {_MOST_KEPT} already"
        kept = self._scratch.with_name(f"simselect-failed-{secrets.token_hex(4)}")
        try:
            shutil.move(folder, kept, shutil.copy)
            for name in _STREAMS:
                if (self._scratch / name).exists() and not (kept / name).exists():
                    shutil.copy(self._scratch / name, kept)
        except OSError as error:
            return f"Its folder could not be kept: {str(error)[:200]}"
        return f"Its folder is kept ({kept})"


def _text(template: bytes) -> tuple[str, str]:
    """Its text, and the encoding that gives back every byte. A code page counts as ASCII."""
    encoding = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(template[:2], "utf-8")
    try:
        return template.decode(encoding), encoding
    except UnicodeDecodeError:
        return template.decode("ascii", "surrogateescape"), "ascii"


def _end_of(path: Path) -> str:
    with contextlib.suppress(OSError), path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4_096, 0) // 4 * 4)
        lines = [line.strip() for line in decode(file.read()).splitlines() if line.strip()]
        return " | ".join(lines[-5:])[-400:]
    return ""
