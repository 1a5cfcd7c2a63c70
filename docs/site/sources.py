"""Gathers the pages for Sphinx, with all the files of the repository that they link to.

The pages are written for a git host, where a link may lead to any file or folder. In the site, a
folder and a file of code each get a page, and any other file is a download. A link that leads
nowhere is left as it is, for Sphinx to report.
"""

import os
import re
import shutil
from pathlib import Path

from docs.site.contents import contents

_LANGUAGES = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".js": "js", ".mjs": "js"}
_LANGUAGES |= {".toml": "toml", ".txt": "text", ".cir": "text", "": "text"}
_CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|(?<=\]\()(?P<path>[^)#:\s]+)(?=[#)])", re.S)
_UNLISTED = "---\norphan: true\nnosearch: true\n---\n"


def gather(root: Path, sources: Path) -> None:
    root = root.resolve()
    home, parts = root / "README.md", contents(root)
    listed = [home, *(page for pages in parts.values() for page in pages)]
    waiting, seen = list(listed), set(listed)

    def place_of(path: Path) -> Path:
        if path == home:
            return sources / "index.md"
        place = sources / path.relative_to(root)
        if path.is_dir():
            return place / "folder.md"
        return place.with_name(f"{place.name}.md") if path.suffix in _LANGUAGES else place

    def with_links_moved(text: str, origin: Path, place: Path) -> str:
        def move(found: re.Match[str]) -> str:
            if not found["path"]:
                return found[0]
            target = (origin / found["path"]).resolve()
            if not target.exists() or not target.is_relative_to(root):
                return found[0]
            if target not in seen:
                seen.add(target)
                waiting.append(target)
            return Path(os.path.relpath(place_of(target), place.parent)).as_posix()

        return _CODE_OR_LINK.sub(move, text)

    while waiting:
        path = waiting.pop()
        place = place_of(path)
        place.parent.mkdir(parents=True, exist_ok=True)
        if place.suffix != ".md":
            shutil.copyfile(path, place)
            continue
        text = _as_page(path, path.relative_to(root).as_posix())
        if path.suffix == ".md" or path.is_dir():
            text = with_links_moved(text, path if path.is_dir() else path.parent, place)
        if path == home:
            text += "".join(_toctree(caption, pages, root) for caption, pages in parts.items())
        place.write_text(text if path in listed else _UNLISTED + text, encoding="utf-8")


def _as_page(path: Path, name: str) -> str:
    if path.is_dir():
        files = sorted(one.name for one in path.iterdir() if one.name[0].isalnum())
        return f"# {name}\n\n" + "".join(f"- [`{file}`]({file})\n" for file in files)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    return f"# `{name}`\n\n``````{_LANGUAGES[path.suffix]}\n{text.rstrip()}\n``````\n"


def _toctree(caption: str, pages: list[Path], root: Path) -> str:
    names = "".join(f"{page.relative_to(root).as_posix()}\n" for page in pages)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{names}```\n" if pages else ""
