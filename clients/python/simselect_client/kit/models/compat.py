"""What simselect 0.1 and 0.2 hashed for a model's version. Jobs that they stored hold those hashes.

Each function gives the texts, and the hash of each is a former version of the model.
"""

import contextlib
import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from simselect_client.kit.models.words import has_twin, is_interpreter, namesakes


def texts_of_function(model: Callable[..., Any], files: Iterable[bytes]) -> list[bytes]:
    """A served model went by its files, and one in `select` by its own source."""
    contents = sorted(files)
    texts = [b"\0".join(contents)] if contents else []
    inner = getattr(model, "func", model)
    with contextlib.suppress(OSError, TypeError, SyntaxError):
        source = inspect.getsource(inner if hasattr(inner, "__name__") else type(inner))
        texts.append(source.encode())
    return texts


def text_of_scripts_model(model: Callable[..., Any], script: str, pickled: bytes) -> bytes:
    """For a model of `__main__`. A class's pickle differs from run to run."""
    if inspect.isclass(model):
        return Path(script).read_bytes() + repr(sys.argv[1:]).encode()
    return pickled


def texts_of_command(words: Sequence[str], script: str | None, home: str) -> list[bytes]:
    """The last part of each word, and the script, unless another command may share those."""
    if not _last_parts_suffice(words, script, home):
        return []
    text = "\0".join(map(os.path.basename, words)).encode(errors="replace")
    if script:
        with open(script, "rb") as file:
            text += hashlib.file_digest(file, "sha256").digest()
    return [text]


def _last_parts_suffice(words: Sequence[str], script: str | None, home: str) -> bool:
    """`in.txt` stood for `north/in.txt` as well."""
    for position, word in enumerate(words):
        has_folder = os.path.basename(word) != word
        if script and os.path.abspath(word) == script:
            suffices = not has_twin(script, home)
        elif position == 0:
            suffices = not has_folder or is_interpreter(word) or not _has_namesake(word, home)
        else:
            suffices = not has_folder and not os.path.exists(word)
        if not suffices:
            return False
    return True


def _has_namesake(path: str, home: str) -> bool:
    """Whether another of the project's folders may have had this program. Outside it, any may."""
    whole = Path(os.path.abspath(path))
    return not whole.is_relative_to(home) or bool(namesakes(whole, Path(home)))
