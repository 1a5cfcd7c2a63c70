"""What `--program`, `--copy`, `--template`, `--read` and their kin describe, checked and pinned."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Self

from simselect_client.kit.models.command import find_executable, split
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.folders import Files
from simselect_client.kit.models.version import short_hash
from simselect_client.kit.models.words import digest_of, has_twin, is_interpreter, place_of
from simselect_client.kit.processes import has_crashed
from simselect_client.kit.programs.placeholders import names_in

PathLike = str | os.PathLike[str]
Paths = PathLike | Sequence[PathLike]

_SHELL_SIGNS = {"|", "<", ">", ">>", "2>", "2>&1", "&&", "||"}


@dataclass(frozen=True)
class Program:
    words: tuple[str, ...]
    home: str
    files: Files
    templates: frozenset[str]  # among the files
    read: str | None
    # The executable and its script, where they are not among the files: each word's digest.
    in_place: dict[int, str]
    others: tuple[str, ...]  # digests of the other files that it names by their whole paths
    name: str
    accepted_codes: frozenset[int]  # the exit codes, other than 0, that are no failure
    trusts_params: bool

    @classmethod
    def parse(
        cls,
        command: str | Sequence[str],
        copy: Paths,
        template: Paths,
        read: PathLike | None,
        accept_exit_code: int | Sequence[int] = (),
        trust_params: bool = False,
    ) -> Self:
        words, home = split(command), os.getcwd()
        if names_in(words[0]) - {"home"}:
            raise ModelNotLoaded("a param cannot choose the program; only {home} may stand there")
        if signs := _SHELL_SIGNS.intersection(words):
            raise ModelNotLoaded(
                f"no shell is used, so `{min(signs)}` does not work. Standard output is read "
                "unless you give --read. For several steps, write a script"
            )
        files, templates = _gather(_listed(copy), _listed(template))
        output = None if read is None else _inside(os.fspath(read))
        if output in templates:
            raise ModelNotLoaded(f"{output} cannot be both a template and the file to read")
        files.contents.pop(output or "", None)  # or an earlier run's results could be read
        is_copied = os.path.dirname(words[0]) and os.path.normpath(words[0]) in _names(files)
        places = {} if is_copied else {0: locate(words, 0, home)}
        name = Path(words[0]).stem
        for index in range(1, len(words)):
            path = locate(words, index, home)
            if _is_whole_path(path):
                places[index] = path
            if index in places or os.path.normpath(path) in _names(files):
                name = Path(path).stem
                break
        in_place = {index: digest_of(path) for index, path in places.items()}
        rest = (locate(words, i, home) for i in range(1, len(words)) if i not in in_place)
        named = (word.partition("=")[2] if word.startswith("-") else word for word in rest)
        others = tuple(digest_of(path) for path in named if _is_whole_path(path))
        codes = _exit_codes(accept_exit_code)
        return cls(
            words, home, files, templates, output, in_place, others, name, codes, trust_params
        )

    @property
    def version(self) -> str:
        """Two copies of a script may each read the files beside them, so their folders count."""
        places = [place_of(path, self.home) for path in self._own_paths()]
        return short_hash(json.dumps([self._version_by_contents(), places]).encode())

    @property
    def former_versions(self) -> tuple[str, ...]:
        """What simselect 0.2 called it, unless it called a copy in another folder the same."""
        if self.accepted_codes or any(has_twin(path, self.home) for path in self._own_paths()):
            return ()
        return (self._version_by_contents(),)

    def _own_paths(self) -> list[str]:
        """The files of `in_place`, but for an executable that is installed."""
        is_installed = is_interpreter(self.words[0]) or not os.path.dirname(self.words[0])
        own = [index for index in self.in_place if index or not is_installed]
        return [locate(self.words, index, self.home) for index in own]

    def _version_by_contents(self) -> str:
        words = [self.in_place.get(index, word) for index, word in enumerate(self.words)]
        called = [os.path.basename(self.words[index]) for index in self.in_place]
        files = {
            name: hashlib.sha256(data).hexdigest() for name, data in self.files.contents.items()
        }
        layout = sorted(self.files.folders), sorted(self.templates), self.read
        parts: list[object] = [words, called, self.others, files, layout]
        if self.accepted_codes:  # they turn failures into replications
            parts.append(sorted(self.accepted_codes))
        return short_hash(json.dumps(parts, sort_keys=True).encode())


def locate(words: Sequence[str], index: int, home: str) -> str:
    """The path that a word stands for. The first is the executable."""
    word = words[index].replace("{home}", home)
    return word if index else find_executable(word, home)


def _is_whole_path(word: str) -> bool:
    return os.path.isabs(word) and os.path.isfile(word)


def _names(files: Files) -> set[str]:
    return set(map(os.path.normpath, files.contents))


def _listed(paths: Paths) -> list[str]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [os.fspath(path) for path in listed]


def _exit_codes(given: int | Sequence[int]) -> frozenset[int]:
    codes = list(given) if isinstance(given, Iterable) else [given]
    for code in codes:
        if type(code) is not int or has_crashed(code):
            raise ModelNotLoaded(
                f"--accept-exit-code takes a code with which the program exits, such as 1, "
                f"and not {code!r}. A crash cannot be accepted"
            )
    return frozenset(codes) - {0}


def _gather(copies: list[str], templates: list[str]) -> tuple[Files, frozenset[str]]:
    files, origins = Files(), {}
    for given in copies:
        path = Path(os.path.abspath(given))
        is_emptied = path.is_dir() and os.path.basename(given) in ("", ".", "..")
        origins[path] = "" if is_emptied else path.name
        files.add(path, origins[path])
    names = set()
    for given in templates:
        path = Path(os.path.abspath(given))
        if path.is_dir():
            raise ModelNotLoaded(f"the template {given} is a folder; name each file")
        # One that lies in a copied folder is filled in where it is.
        copied = {
            (PurePosixPath(name) / path.relative_to(origin).as_posix()).as_posix()
            for origin, name in origins.items()
            if path.is_relative_to(origin)
        } & files.contents.keys()
        if not copied:
            files.add(path, path.name)
        names |= copied or {path.name}
    return files, frozenset(names)


def _inside(read: str) -> str:
    path = PureWindowsPath(read)  # which knows the separators and roots of all systems
    if names_in(read) - {"seed"}:
        raise ModelNotLoaded("a param cannot choose the file to read; only {seed} may stand there")
    if path.anchor or ".." in path.parts or not path.parts:
        raise ModelNotLoaded(
            f"the file to read must lie in the run's own folder, as out.csv does, not at {read!r}"
        )
    return path.as_posix()
