"""Files that are read once, and written out again wherever a worker needs them.

So an edit cannot change a model that is being served, and a cluster needs no shared disk.
"""

import contextlib
import os
import shutil
import stat
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from simselect_client.kit.models.faults import ModelNotLoaded

MOST_BYTES = 256 * 2**20
MOST_FILES = 20_000
_OF_TOOLS = {
    *(".git", ".hg", ".svn", ".DS_Store", "__pycache__", ".ipynb_checkpoints"),
    *(".mypy_cache", ".pytest_cache", ".ruff_cache"),
}


@dataclass
class Files:
    """By their relative paths, with forward slashes."""

    contents: dict[str, bytes] = field(default_factory=dict)
    executables: set[str] = field(default_factory=set)
    folders: set[str] = field(default_factory=set)

    def add(self, path: Path, name: str) -> None:
        """A file, or a folder with all in it. A folder whose name is empty gives what is in it."""
        sizes = Counter({taken: len(data) for taken, data in self.contents.items()})
        found, total = {}, sizes.total()
        try:
            for entry, source in _walk(path, name):
                found[entry], sizes[entry] = source, source.stat().st_size
                total += sizes[entry]
                if total > MOST_BYTES or len(sizes) > MOST_FILES:
                    raise ModelNotLoaded(_too_much(path, sizes))
            for entry, source in found.items():
                self._read(entry, source)
        except OSError as error:
            raise ModelNotLoaded(f"cannot read {error.filename}: {error.strerror}") from None

    def _read(self, name: str, source: Path) -> None:
        is_folder = source.is_dir()
        if name in self.contents or (name in self.folders and not is_folder):
            raise ModelNotLoaded(f"two files would both be copied to {name}")
        if is_folder:
            self.folders.add(name)
            return
        self.contents[name] = source.read_bytes()
        if source.stat().st_mode & stat.S_IXUSR:
            self.executables.add(name)

    def write(self, folder: Path) -> None:
        for name in sorted(self.folders):
            (folder / name).mkdir(parents=True, exist_ok=True)
        for name, data in self.contents.items():
            (folder / name).write_bytes(data)
        for name in self.executables & self.contents.keys():
            (folder / name).chmod(0o700)


def _walk(path: Path, name: str) -> Iterator[tuple[str, Path]]:
    if name:
        yield name, path
    for inner in sorted(path.iterdir()) if path.is_dir() else ():
        if inner.name in _OF_TOOLS:
            continue
        is_plain_folder = inner.is_dir() and not os.path.exists(inner / "pyvenv.cfg")
        if is_plain_folder or (inner.is_file() and not _holds_jobs(inner)):
            yield from _walk(inner, f"{name}/{inner.name}" if name else inner.name)


def _holds_jobs(path: Path) -> bool:
    """Whether it is part of a simselect database, which is in use and grows."""
    database = str(path).removesuffix("-wal").removesuffix("-shm")
    with contextlib.suppress(OSError), open(database, "rb") as file:
        if file.read(15) != b"SQLite format 3":
            return False
        if b"simselect_format" in file.read(2**20):
            return True
        with open(database + "-wal", "rb") as recent:
            return b"simselect_format" in recent.read(2**20)
    return False


def _too_much(path: Path, sizes: Counter[str]) -> str:
    shares: Counter[str] = Counter()
    for name, size in sizes.items():
        shares[name.partition("/")[0]] += size if len(sizes) <= MOST_FILES else 1
    return (
        f"{path} is too large to copy: over {MOST_BYTES // 2**20} MiB or {MOST_FILES:,} files, "
        f"most of it in {shares.most_common(1)[0][0]}. Keep large files elsewhere, and have the "
        "model read them by their whole path"
    )


def remove_folder(folder: Path) -> None:
    """As far as it can be. Windows removes no read-only file, and others none in such a folder."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):
        for parent, folders, files in os.walk(folder):
            for path in (os.path.join(parent, name) for name in folders + files):
                with contextlib.suppress(OSError):
                    if not os.path.islink(path):
                        os.chmod(path, stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)
