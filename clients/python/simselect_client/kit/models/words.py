"""How the words of a command count in its version.

They count whole, but for the working folder's own path, so that a project can be moved.
"""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from simselect_client.kit.models.faults import ModelNotLoaded

_INTERPRETER = re.compile(
    r"(python|pythonw|pypy|py|rscript|node|julia|java|ruby|perl|sh|bash|pwsh)[\d.]*(\.exe)?",
    re.IGNORECASE,
)


def is_interpreter(word: str) -> bool:
    """Like an installed package, it is no part of the model, and lies elsewhere on each machine."""
    return bool(_INTERPRETER.fullmatch(os.path.basename(word)))


def place_of(path: str, home: str) -> str:
    """A path as seen from the working folder, if it leads into that."""
    given = PurePath(path)
    if given.is_relative_to(home):
        return given.relative_to(home).as_posix()
    return given.as_posix()


def digest_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        if os.path.lexists(path):  # it may be run but not read, as the Microsoft Store's Python
            return f"{os.lstat(path).st_size} bytes"
        raise ModelNotLoaded(f"cannot read {path}: {error.strerror}") from None


def described(words: Sequence[str], executable: str, home: str) -> list[list[str]]:
    """Each word, with the contents of the file that it names. `executable` is the first's path."""
    if os.path.dirname(words[0]) and not is_interpreter(words[0]):
        first = [place_of(words[0], home), digest_of(executable)]
    else:
        first = [os.path.basename(words[0])]
    return [first, *(_argument(word, home) for word in words[1:])]


def _argument(word: str, home: str) -> list[str]:
    flag, value = _flag_and_value(word)
    if os.path.isfile(value) and not value.lower().endswith(".log"):
        return [flag, place_of(value, home), digest_of(value)]
    if PurePath(value).is_relative_to(home):
        return [flag, place_of(value, home)]
    return [word]


def _flag_and_value(word: str) -> tuple[str, str]:
    if "=" not in word or os.path.exists(word):
        return "", word
    flag, _, value = word.partition("=")
    return f"{flag}=", value


def has_twin(path: str, home: str) -> bool:
    """Whether the project has a copy of this file, of the same name, in a folder nearby."""
    others = namesakes(Path(os.path.abspath(path)), Path(home))
    return any(digest_of(str(other)) == digest_of(path) for other in others)


def namesakes(file: Path, home: Path) -> list[Path]:
    """In the folder above the file's, and in the folders beside and below that one."""
    near = [file.parent, file.parent.parent]
    folders = {folder for folder in near if folder.is_relative_to(home)}
    for folder in list(folders):
        folders.update(folder.glob("*/"))
    found = (folder / file.name for folder in folders)
    return [other for other in found if other != file and os.path.isfile(other)]
