"""Loads `FILE.py:NAME`, and pins its code so that other processes load the very same.

The file becomes a real module, as dataclasses and pickle need, and may import its siblings.
`snapshot` then keeps the text of both. A worker that starts later, after an edit or on another
machine, loads that text and not what is on the disk, so a version always means one model.
"""

import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from simselect_client.kit.models.faults import ModelNotLoaded, describe

# By module name: the file's path and its text.
Sources = dict[str, tuple[str, bytes]]


@dataclass(frozen=True)
class PinnedCode:
    """A model's code as it was when it was first loaded."""

    module: str
    attribute: str
    folder: str | None
    sources: Sources

    def load(self) -> Callable[..., Any]:
        if self.folder:
            _reach_siblings(self.folder)
        for name in self.sources:
            sys.modules.pop(name, None)
        sys.meta_path.insert(0, _PinnedFinder(self.sources))
        module = _guarded(self.module, lambda: importlib.import_module(self.module))
        return _attribute(module, self.attribute)

    def offer_to_children(self, folder: Path) -> None:
        """Let the model's own `spawn` pool import it, though no file has its module's name."""
        path, text = self.sources.get(self.module, ("", b""))
        if self.folder and Path(path).stem != self.module:
            folder.mkdir(0o700, exist_ok=True)
            stub = f"__file__ = {path!a}\nexec(compile({text!r}, __file__, 'exec'))\n"
            (folder / f"{self.module}.py").write_text(stub, encoding="ascii")
            sys.path.append(str(folder))


def load_model(reference: str) -> Callable[..., Any]:
    """The object that `FILE.py:NAME` or `package.module:NAME` names, or `ModelNotLoaded`."""
    module, attribute, _ = _load(reference)
    return _attribute(module, attribute)


def snapshot(reference: str) -> tuple[Callable[..., Any], PinnedCode]:
    """As `load_model`, with the code of the file and of the siblings that it has imported."""
    module, attribute, folder = _load(reference)
    sources: Sources = {}
    for name, other in list(sys.modules.items()):
        path = getattr(other, "__dict__", {}).get("__file__") or ""
        stem = os.path.join(folder or "", *name.split("."))
        is_sibling = folder and path in (stem + ".py", os.path.join(stem, "__init__.py"))
        if path.endswith(".py") and (other is module or is_sibling):
            loader = other.__loader__
            text = loader.text if isinstance(loader, _TextLoader) else Path(path).read_bytes()
            sources[name] = path, text
    return _attribute(module, attribute), PinnedCode(module.__name__, attribute, folder, sources)


def _load(reference: str) -> tuple[ModuleType, str, str | None]:
    place, _, attribute = reference.rpartition(":")
    if not place or not all(part.isidentifier() for part in attribute.split(".")):
        raise ModelNotLoaded(f"give the model as FILE.py:FUNCTION, not {reference!r}")
    if not place.endswith(".py") and all(part.isidentifier() for part in place.split(".")):
        return _guarded(place, lambda: importlib.import_module(place)), attribute, None
    path = Path(place).expanduser().resolve()
    try:
        text = path.read_bytes()
    except OSError as error:
        raise ModelNotLoaded(f"cannot read the model {place!r}: {error.strerror}") from None
    _reach_siblings(str(path.parent))
    spec = _spec(_module_name(path), str(path), text)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        _guarded(place, lambda: _TextLoader(spec.name, str(path), text).exec_module(module))
    except ModelNotLoaded:
        sys.modules.pop(spec.name, None)
        raise
    return module, attribute, str(path.parent)


def _guarded(place: str, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except (Exception, SystemExit) as error:
        raise ModelNotLoaded(f"loading {place} failed: {describe(error)}") from error


def _attribute(module: ModuleType, attribute: str) -> Callable[..., Any]:
    found: Any = module
    for part in attribute.split("."):
        found = getattr(found, part, None)
    if callable(found):
        return found
    own = [
        name
        for name, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", None) == module.__name__
    ]
    raise ModelNotLoaded(
        f"{os.path.basename(module.__file__ or module.__name__)} has no function or class "
        f"{attribute!r}. It defines: {', '.join(own) or 'none'}"
    )


def _module_name(path: Path) -> str:
    """The file's own name, unless that would hide another module, as `queue.py` would."""
    if "." not in path.stem:
        try:
            rival = importlib.util.find_spec(path.stem)
        except ValueError:
            rival = None
        if rival and rival.origin == str(path):
            return path.stem
    return "model_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:12]


def _reach_siblings(folder: str) -> None:
    """Siblings come before installed packages, but never hide the standard library."""
    if folder not in sys.path:
        installed = (i for i, entry in enumerate(sys.path) if entry.endswith("-packages"))
        sys.path.insert(next(installed, len(sys.path)), folder)
    importlib.invalidate_caches()


class _TextLoader(SourceFileLoader):
    """Compiles the given text. Cached bytecode can miss an edit made within the same second."""

    def __init__(self, name: str, path: str, text: bytes) -> None:
        super().__init__(name, path)
        self.text = text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.text, self.path, "exec", dont_inherit=True)


def _spec(name: str, path: str, text: bytes) -> ModuleSpec:
    spec = importlib.util.spec_from_file_location(name, path, loader=_TextLoader(name, path, text))
    assert spec is not None
    return spec


@dataclass
class _PinnedFinder:
    sources: Sources

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return _spec(name, *self.sources[name]) if name in self.sources else None
