"""Records a release's surface: `python -m tests.release.surface.record 0.2`.

It describes the released code and never today's, so running it again cannot excuse a loss. Each
line of surface.json is a name and the facts about it; `compare.py` says which must still hold.
"""

import json
import sys
import tempfile
from pathlib import Path

import simselect
from tests.release.records import recorded
from tests.release.surface import commands, python_names, wire
from tests.support.release import output_of, unpack_release


def surface():
    """The facts about the simselect that this process imports, by part and by name."""
    package = Path(simselect.__file__).parents[2] / "clients/javascript"
    parts = {
        "python": python_names.facts(),
        "commands": commands.facts(),
        "wire": wire.facts(),
        "node": json.loads(output_of("node", Path(__file__).with_name("node.mjs"), package)),
    }
    return {
        part: {name: " ".join(dict.fromkeys(found[name])) for name in sorted(found)}
        for part, found in parts.items()
    }


def surface_of(release):
    script = "import json, tests.release.surface.record as r; print(json.dumps(r.surface()))"
    return json.loads(release.python("-c", script))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        text = json.dumps(surface_of(unpack_release(folder, sys.argv[1])), indent=1)
    record = recorded(sys.argv[1], "surface.json")
    record.parent.mkdir(exist_ok=True)
    record.write_text(text + "\n", encoding="utf-8", newline="\n")
