"""A digest of everything that a model can reach: code, and the values that the code reads.

The user's own code is followed into its helpers. Installed packages go by their names. Nothing
that differs between two processes goes in: no address, no order of a set, no name of the user's
modules, and not the folder that they lie in.
"""

import collections
import copyreg
import dataclasses
import enum
import functools
import hashlib
import importlib
import importlib.util
import inspect
import io
import itertools
import logging
import os
import random
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from simselect_client.kit.models.syntax import Use, read_code

Place = tuple[int, str]  # a variable: the id of what holds it, and its name there
Counted = Callable[[object, Place, str], str]
Home = tuple[str, str]  # the model's package, which is followed even if installed, and its folder

_PLAIN = frozenset({int, float, complex, bool, bytes, type(None), type(...), range})
_TALLIES = (list, dict, set, collections.deque, np.ndarray)
# Their state is not a setting. A model that depends on it does not repeat, and its job says so.
_STATELESS = (
    *(random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator),
    *(logging.Logger, itertools.count, Executor, threading.local, threading.Event),
    *(type(threading.Lock()), type(threading.RLock()), threading.Condition, threading.Semaphore),
)
_BY_NAME_AT_RUN_TIME = {"globals", "eval", "exec"}
_STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")
_MISSING = object()


class Contents:
    """`counted` is told each variable's holder, place and digest, and gives the one that counts."""

    def __init__(self, model: object, counted: Counted, home: Home | None = None) -> None:
        # What was reached in modules that another process would import, as (module, name), and
        # whether by an import inside a function.
        self.imported: dict[tuple[str, str], bool] = {}
        self._is_late = False
        self.unreadable: list[str] = []
        self.variables: dict[Place, str] = {}
        self._counted = counted
        self._seen: dict[int, tuple[object, str]] = {}
        self._names = ["the model"]
        self.home = self._package, self._folder = home or _home_of(model)
        try:
            self.digest = self._of(model)
        except RecursionError:
            self.digest, self.unreadable = "", ["objects that are nested too deeply"]

    def _is_installed(self, module: str | None) -> bool:
        top = (module or "").partition(".")[0]
        if top == "__main__" or (top == self._package and top not in sys.stdlib_module_names):
            return False
        if top in ("simselect", "simselect_client", "simselect_schemas", *sys.builtin_module_names):
            return True
        try:
            spec = getattr(sys.modules.get(top), "__spec__", None) or importlib.util.find_spec(top)
        except (ImportError, ValueError):
            return False
        if spec is None:
            return False
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        is_standard = place in ("frozen", "built-in") or place.startswith(_STANDARD_LIBRARY)
        return is_standard or "site-packages" in place or "dist-packages" in place

    def _reached(self, module: object, name: str) -> None:
        name = name.partition(".")[0]
        if module != "__main__" and hasattr(sys.modules.get(str(module)), name):
            key = str(module), name
            self.imported[key] = self._is_late or self.imported.get(key, False)

    def _of(self, value: Any) -> str:
        kind = type(value)
        if kind in _PLAIN:
            return hex(value) if kind is int else ascii(value)
        if kind is str:
            if value.startswith(self._folder):
                value = "\0" + value.removeprefix(self._folder).replace(os.sep, "/")
            return ascii(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, f"again {len(self._names)} {self._names[-1]}"
            try:
                parts = list(self._parts(value))
            except RecursionError:
                raise
            except Exception:  # any code of the object's own may have run
                parts = []
                self.unreadable.append(f"{self._names[-1]} (a {kind.__name__})")
            text = "\0".join(parts).encode(errors="backslashreplace")
            self._seen[id(value)] = value, hashlib.sha256(text).hexdigest()
        return self._seen[id(value)][1]

    def _variable(self, holder: object, name: str, value: Any) -> str:
        self._names.append(f"`{name}`")
        doubts = len(self.unreadable)
        digest = self._of(value)
        self._names.pop()
        place = id(holder), name
        counts = self.variables[place] = self._counted(holder, place, digest)
        if counts != digest:
            del self.unreadable[doubts:]
        return counts and f"{name}={counts}"  # nothing, if a run has made it

    def _members(self, holder: object, members: Mapping[str, Any]) -> Iterable[str]:
        found = (self._variable(holder, name, members[name]) for name in sorted(members))
        return list(filter(None, found))

    def _parts(self, value: Any) -> Iterable[str]:
        kind = type(value)
        if kind in (list, tuple):
            return [kind.__name__, *map(self._of, value)]
        if kind in (dict, MappingProxyType):
            return ["dict", *map(self._of, itertools.chain(*list(value.items())))]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(map(self._of, value))]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, MethodType):
            return [self._of(value.__func__), self._of(value.__self__)]
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, functools.partial | functools.partialmethod):
            keywords = self._members(value, value.keywords)
            return [self._of(value.func), self._of(value.args), *keywords]
        if isinstance(value, property):
            return [self._of((value.fget, value.fset))]
        if isinstance(value, functools.cached_property):
            return [self._of(value.func)]
        if isinstance(value, PurePath):
            return ["path", self._of(str(value))]
        if isinstance(value, enum.Enum):
            return [self._of(kind), str(value.name), self._of(value.value)]
        if isinstance(value, _STATELESS) or (isinstance(value, io.IOBase) and _is_sink(value)):
            return [kind.__name__ if self._is_installed(kind.__module__) else self._of(kind)]
        if value is os.environ or value is sys.stdout or value is sys.stderr:
            return ["the environment"]
        if kind is np.ndarray or isinstance(value, np.generic | np.memmap):
            return self._array(np.asarray(value))
        if isinstance(value, BuiltinFunctionType) or "cython_function" in kind.__name__:
            return self._compiled(value)
        if kind.__module__.startswith("pandas") and hasattr(value, "ndim"):
            columns = [column for _, column in value.items()] if value.ndim == 2 else None
            labels = [(axis.names, axis.to_numpy()) for axis in getattr(value, "axes", ())]
            return [self._of(labels), self._of(value.to_numpy() if columns is None else columns)]
        return self._object(value)

    def _compiled(self, function: Any) -> Iterable[str]:
        """The user's own extension counts by its file, and a bound method by its object too."""
        owner, module = getattr(function, "__self__", None), function.__module__
        if owner is not None and not isinstance(owner, ModuleType):
            return [function.__name__, self._of(owner)]
        file = getattr(sys.modules.get(module), "__file__", None)
        if file and not self._is_installed(module):
            return [function.__name__, hashlib.sha256(Path(file).read_bytes()).hexdigest()]
        return [function.__name__]

    def _array(self, array: np.ndarray[Any, Any]) -> Iterable[str]:
        if array.dtype.hasobject:
            return ["array", self._of(array.tolist())]
        data = hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return [str(array.dtype.descr), str(array.shape), data.hexdigest()]

    def _object(self, value: Any) -> Iterable[str]:
        kind = type(value)
        if self._is_installed(kind.__module__) and hasattr(value, "__wrapped__"):
            return [kind.__name__, self._of(value.__wrapped__)]  # as by lru_cache, or numba
        if kind.__module__ in ("typing", "types") and hasattr(value, "__origin__"):
            return [self._of((value.__origin__, value.__args__))]
        if not self._is_installed(kind.__module__) and all(
            base.__module__ in ("abc", "typing") or not self._is_installed(base.__module__)
            for base in kind.__mro__[:-1]
        ):
            state: Any = object.__getstate__(value)
            own, slots = state if isinstance(state, tuple) else (state, None)
            return [self._of(kind), *self._members(value, {**(own or {}), **(slots or {})})]
        reducer = copyreg.dispatch_table.get(kind)
        reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        build, arguments, state, items, pairs = [*reduced, None, None, None][:5]
        if isinstance(state, dict) and all(type(name) is str for name in state):
            state = self._members(value, state)
        return [self._of((build, arguments, state, list(items or ()), list(pairs or ())))]

    def _class(self, kind: type) -> Iterable[str]:
        if self._is_installed(kind.__module__):
            return [kind.__module__.partition(".")[0], kind.__qualname__]
        if "<locals>" not in kind.__qualname__:
            self._reached(kind.__module__, kind.__qualname__)
        members = {
            name: member
            for name, member in vars(kind).items()
            if not _is_bookkeeping(kind, name, member)
        }
        fields = getattr(kind, "__dataclass_fields__", None)
        for name, field in (fields or getattr(kind, "__pydantic_fields__", {})).items():
            defaults = field.default, field.default_factory
            members[name] = [part for part in defaults if part is not dataclasses.MISSING]
        order = str(list(fields or ()))
        return [kind.__name__, order, self._of(kind.__bases__), *self._members(kind, members)]

    def _module(self, module: ModuleType) -> Iterable[str]:
        if self._is_installed(module.__name__):
            return [module.__name__]
        for name in [name for name in vars(module) if not name.startswith("__")]:
            self._reached(module.__name__, name)
        return self._namespace(vars(module))

    def _namespace(self, names: dict[str, Any]) -> Iterable[str]:
        return self._members(names, {k: v for k, v in names.items() if not k.startswith("__")})

    def _function(self, function: FunctionType) -> Iterable[str]:
        code, around = function.__code__, function.__globals__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        closure = {name: _held(cell) for name, cell in cells.items()}
        if self._is_installed(around.get("__name__")):
            if hasattr(function, "__wrapped__"):  # the rest of a wrapper's closure is its workings
                closure = {k: v for k, v in closure.items() if type(v) in (*_PLAIN, str)}
                closure |= {k: vars(function).get(k) for k in ("__wrapped__", "registry")}
            package = around["__name__"].partition(".")[0]
            return [package, function.__name__, *self._members(function, closure)]
        if "<locals>" not in function.__qualname__:
            self._reached(function.__module__, function.__qualname__)
        reading = read_code(code)
        parts = [reading.text, *self._members(function, vars(function))]
        defaults = {"defaults": function.__defaults__, "keywords": function.__kwdefaults__}
        parts += self._members(function, defaults)
        for use in reading.uses:
            if use.name in reading.imports:
                was_late, self._is_late = self._is_late, True
                found = self._imported(*reading.imports[use.name], around.get("__package__"))
                parts += self._used(use, function, found)
                self._is_late = was_late
            if use.name in closure:
                parts += self._used(use, cells[use.name], closure[use.name])
            elif use.name in around and use.name != "__name__":
                parts += self._used(use, around, around[use.name])
            elif use.name in _BY_NAME_AT_RUN_TIME:
                parts += self._namespace(around)
        return parts

    def _used(self, use: Use, holder: object, value: Any) -> list[str]:
        """Only the part that is read counts: `settings["demand"]` says nothing of the rest."""
        name, steps = use.name, list(use.path)
        while steps and (inner := self._step(value, *steps[0])) is not _MISSING:
            holder, name, value = value, str(steps.pop(0)[1]), inner
            if isinstance(holder, ModuleType) and not isinstance(value, ModuleType):
                self._reached(holder.__name__, name)
        if value is _MISSING or (use.only_writes and (not steps or isinstance(value, _TALLIES))):
            return []
        return list(self._members(holder, {name: value}))

    def _step(self, value: Any, how: str, key: Any) -> Any:
        if how == "[":
            return value.get(key, _MISSING) if type(value) is dict else _MISSING
        if isinstance(value, ModuleType) and self._is_installed(value.__name__):
            return _MISSING
        if isinstance(value, type) or hasattr(type(value), key):
            return _MISSING  # a method or a property may read anything
        own = inspect.getattr_static(value, "__dict__", None) and vars(value)
        return (own or {}).get(key, _MISSING)

    def _imported(self, level: int, module: str, attribute: str | None, package: str | None) -> Any:
        """What an import inside a function gives, whether or not a run has come to it yet."""
        if not level and self._is_installed(module):
            return _MISSING
        try:
            name = importlib.util.resolve_name("." * level + module, package)
            found = __import__(name, fromlist=[attribute] if attribute else ())
        except ImportError:
            return _MISSING
        if attribute:
            self._reached(name, attribute)
        if attribute is None:
            return found
        return getattr(found, attribute, _MISSING) if attribute else sys.modules[name]


def _home_of(model: object) -> Home:
    inner = model.func if isinstance(model, functools.partial) else model
    module = str(getattr(inner, "__module__", ""))
    file = getattr(sys.modules.get(module), "__file__", None)
    folder = os.path.dirname(os.path.abspath(file)) if file else os.getcwd()
    return module.partition(".")[0], folder if os.path.dirname(folder) != folder else "\0"


def _held(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return _MISSING


def _is_sink(stream: io.IOBase) -> bool:
    return stream.closed or not stream.readable()


def _is_bookkeeping(kind: type, name: str, member: object) -> bool:
    """Whether Python put it in the class, rather than the user. That differs between versions."""
    if inspect.ismemberdescriptor(member) or name == "_abc_impl":
        return True
    if issubclass(kind, tuple) and name in getattr(kind, "_fields", ()):
        return True
    if isinstance(member, FunctionType | staticmethod | classmethod):
        function = inspect.unwrap(member) if callable(member) else member.__func__
        made_in = getattr(function, "__globals__", {}).get("__name__", "")
        code = getattr(function, "__code__", None)
        return (
            made_in in ("collections", "dataclasses", "enum")
            or made_in.startswith("namedtuple_")
            or (code is not None and "__create_fn__" in code.co_qualname)
        )
    mark = "_" if issubclass(kind, enum.Enum) else "__"
    return name.startswith(mark) and name.endswith(mark)
