"""Records a release's surface: `python -m tests.release.surface.record 0.2`.

It describes the released code and never today's, so running it again cannot excuse a loss. Each
line of surface.json is a name and the facts about it; `compare.py` says which must still hold.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.release.records import recorded
from tests.release.surface import commands, python_names, wire
from tests.support.release import output_of, unpack_release


def python_surface():
    """The facts about the simselect that this process imports, by part and by name."""
    return {
        "python": _lines(python_names.facts()),
        "commands": _lines(commands.facts()),
        "wire": _lines(wire.facts()),
    }


def python_surface_of(released):
    script = f"import json, {__spec__.name} as r; print(json.dumps(r.python_surface()))"
    return json.loads(released.python("-c", script))


def node_surface(checkout):
    """The facts about the Node package in that folder of source, by name."""
    script = Path(__file__).with_name("node.mjs")
    return _lines(json.loads(output_of("node", script, checkout / "clients/javascript")))


def _lines(facts):
    return {name: " ".join(dict.fromkeys(facts[name])) for name in sorted(facts)}


def record(release):
    with tempfile.TemporaryDirectory() as folder:
        released = unpack_release(folder, release)
        parts = python_surface_of(released) | {"node": node_surface(released.folder)}
    file = recorded(release, "surface.json")
    file.parent.mkdir(exist_ok=True)
    file.write_text(json.dumps(parts, indent=1) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    record(sys.argv[1])
