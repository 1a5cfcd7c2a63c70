"""From what the user names as the model to what a worker can load, its name and its version."""

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simselect_client.kit.models.command import Command
from simselect_client.kit.models.faults import ModelNotLoaded


class Source(NamedTuple):
    source: str | bytes | Command
    name: str
    version: str | None  # None: a worker finds it when it loads the file


def source_of(
    model: Callable[..., Any] | str | None, command: str | Sequence[str] | None
) -> Source:
    if command is not None and model is None:
        parsed = Command.parse(command)
        return Source(parsed, parsed.name, parsed.version)
    if command is not None or model is None:
        raise ModelNotLoaded("give either a model, as FILE.py:FUNCTION, or a command")
    if isinstance(model, str):
        return Source(model, model.rpartition(":")[2], None)
    inner = model.func if isinstance(model, functools.partial) else model
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    module = sys.modules.get(getattr(model, "__module__", ""))
    file = getattr(module, "__file__", None) or ""
    if not (module and file.endswith(".py") and getattr(module, name, None) is model):
        pickled = _pickled(model)
        return Source(pickled, name, _digest(pickled))
    if module.__name__ != "__main__":
        return Source(f"{module.__name__ if module.__package__ else file}:{name}", name, None)
    # By value, so that the script is not run again. A class's pickle differs from run to run.
    pickled = _pickled(model)
    script = Path(file).read_bytes() + repr(sys.argv[1:]).encode()
    return Source(pickled, name, _digest(script if inspect.isclass(model) else pickled))


def _pickled(model: object) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise ModelNotLoaded(
            f"the model cannot be sent to worker processes ({error}). "
            'Put it in a file of its own and give "FILE.py:FUNCTION"'
        ) from error


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
