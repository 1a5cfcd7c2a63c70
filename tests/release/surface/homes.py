"""Finds the internal names that the recorder reads. Each release may keep them elsewhere."""

import re
from importlib import import_module
from pathlib import Path

import simselect

_PACKAGE = Path(simselect.__file__).parent


def internal(name):
    """The class, function or constant of that name, which one module of the service defines."""
    definition = re.compile(rf"^((class|def) {name}\b|{name} ?[:=])", re.MULTILINE)
    files = _PACKAGE.rglob("*.py")
    homes = [file for file in files if definition.search(file.read_text(encoding="utf-8"))]
    assert len(homes) == 1, f"{name} is defined in {homes}"
    parts = homes[0].relative_to(_PACKAGE.parent).with_suffix("").parts
    return getattr(import_module(".".join(parts).removesuffix(".__init__")), name)
