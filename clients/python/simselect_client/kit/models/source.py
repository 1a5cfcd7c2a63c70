"""From what the user names as the model to what a worker can load, its name and its version."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simselect_client.kit.models.command import Command
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.version import Version, short_hash, version_of


class Source(NamedTuple):
    source: str | bytes | Command
    name: str
    version: str | None  # None: a worker finds it when it loads the file
    former_versions: tuple[str, ...] = ()
    unknown: str | None = None  # as in `Version`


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
    is_named = getattr(module, name, ...) is model
    if not (module and file.endswith(".py") and is_named):
        pickled = _pickled(model)
        return _by_value(pickled, name, version_of(model), pickled)
    if module.__name__ != "__main__":
        return Source(f"{module.__name__ if module.__package__ else file}:{name}", name, None)
    # By value, so that the script is not run again. A class's pickle differs from run to run.
    pickled = _pickled(model)
    script = Path(file).read_bytes() + repr(sys.argv[1:]).encode()
    return _by_value(
        pickled, name, version_of(model), script if inspect.isclass(model) else pickled
    )


def _by_value(pickled: bytes, name: str, version: Version, once_hashed: bytes) -> Source:
    former = (*version.former, short_hash(once_hashed))
    return Source(pickled, name, version.current, former, version.unknown)


def _pickled(model: object) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise ModelNotLoaded(
            f"the model cannot be sent to worker processes ({error}). "
            'Put it in a file of its own and give "FILE.py:FUNCTION"'
        ) from error
