"""`python -m docs.site` builds build/site. A broken link or anchor makes it fail."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from docs.site.sources import gather

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def build(root: Path, site: Path) -> int:
    """Returns Sphinx's exit code."""
    shutil.rmtree(site, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(folder) / "sources"
        gather(root, sources)
        flags = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", folder]
        return build_main([str(word) for word in (*flags, sources, site)])


if __name__ == "__main__":
    if code := build(ROOT, ROOT / "build/site"):
        sys.exit(code)
    print("Open build/site/index.html")
