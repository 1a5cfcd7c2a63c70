"""From what the user names as the model to what a worker can load, its name and its version."""

import functools
import importlib
import pickle
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simselect_client.kit.models import compat
from simselect_client.kit.models.command import Command
from simselect_client.kit.models.contents import Contents, Home, Place
from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel
from simselect_client.kit.models.version import Version, short_hash, version_of

Expected = dict[str, tuple[list[str], str]]  # by module, the names that are read and their digest
_ONE_WORKER = "Use one worker"


class Source(NamedTuple):
    source: str | bytes | Command
    name: str
    version: Version | None  # None: a worker finds it when it loads the file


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
    # By value, so that the script is not run again.
    pickled = _pickled(model)
    once_hashed = compat.text_of_scripts_model(model, file, pickled)
    return _by_value(pickled, name, version_of(model), once_hashed)


def _by_value(pickled: bytes, name: str, version: Version, once_hashed: bytes) -> Source:
    former = (*version.former, short_hash(once_hashed))
    return Source(pickled, name, version._replace(former=former))


def pickles_of(model: Callable[..., Any]) -> Iterator[bytes]:
    """Two ways to send a model as it is in this process. The second is for when the first fails.

    In the first, a worker imports the user's modules. It refuses if they are not as they are here,
    where a global may have been set or a file edited since. The second takes them along by value.
    """
    import cloudpickle

    contents = Contents(model, _as_it_is)
    home, names = contents.home, defaultdict[str, list[str]](list)
    for module, name in contents.imported:
        names[module].append(name)
    expected = {module: (own, _digest(module, own, home)) for module, own in names.items()}
    yield pickle.dumps(_Parcel(_pickled(model, _ONE_WORKER), expected, set(names), home))
    modules = [
        sys.modules[name] for name in names.keys() - cloudpickle.list_registry_pickle_by_value()
    ]
    for one in modules:
        cloudpickle.register_pickle_by_value(one)
    try:
        pickled = _pickled(model, _ONE_WORKER)
    finally:
        for one in modules:
            cloudpickle.unregister_pickle_by_value(one)
    late = {module for (module, _), is_late in contents.imported.items() if is_late}
    yield pickle.dumps(_Parcel(pickled, expected, late, home))


@dataclass
class _Parcel:
    """Unpickles as the model, if the modules that it imports there are as they are here."""

    pickled: bytes
    expected: Expected
    needed: set[str]  # the modules that it is known to import
    home: Home

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.pickled, self.expected, self.needed, self.home)


def _unpack(pickled: bytes, expected: Expected, needed: set[str], home: Home) -> Any:
    model = pickle.loads(pickled)
    for module, (names, digest) in expected.items():
        if (module in needed or module in sys.modules) and _digest(module, names, home) != digest:
            raise UnusableModel(
                f"the module {module} has changed since it was imported, and a worker has to "
                "import it anew. Make the change in its file and restart Python, or use one worker"
            )
    return model


def _digest(module: str, names: list[str], home: Home) -> str:
    values = [getattr(importlib.import_module(module), name, None) for name in names]
    return Contents(values, _as_it_is, home).digest


def _as_it_is(holder: object, place: Place, digest: str) -> str:
    return digest


def _pickled(model: object, way_out: str = 'Give it as "FILE.py:FUNCTION"') -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise ModelNotLoaded(
            f"the model cannot be sent to worker processes ({error}). Open files and connections "
            f"inside the model, or put it in a file of its own and import it. {way_out} otherwise"
        ) from error
