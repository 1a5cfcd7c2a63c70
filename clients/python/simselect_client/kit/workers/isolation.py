"""`--isolate`: a worker runs in a copy of the working folder, so its files are its own.

The model's code moves there too, so a path that starts from `__file__` leads into the copy.
"""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeVar

from simselect_client.kit.models.command import Command
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.folders import Files
from simselect_client.kit.models.loading import PinnedCode

Source = TypeVar("Source")


@dataclass(frozen=True)
class WorkingFolder:
    home: Path
    files: Files

    @classmethod
    def read(cls) -> Self:
        home, files = Path.cwd().resolve(), Files()
        files.add(home, "")
        return cls(home, files)

    def enter(self, scratch: Path, source: Source) -> Source | PinnedCode | Command:
        """Make the copy, work in it from now on, and give the model as it is found there."""
        copy = scratch / (self.home.name or "copy")
        try:
            copy.mkdir()
            self.files.write(copy)
            os.chdir(copy)
            os.environ["PWD"] = str(copy)
        except OSError as error:
            raise ModelNotLoaded(f"cannot copy the working folder: {error}") from None

        def moved(path: str) -> str:
            if Path(path).is_relative_to(self.home):
                there = copy / Path(path).relative_to(self.home)
                return str(there) if there.exists() else path
            return path

        def reachable(word: str) -> str:
            """What was not copied, such as `../model.R`, is still found from the first folder."""
            at_home = os.path.join(self.home, word)
            is_left = os.path.dirname(word) and os.path.exists(at_home) and not os.path.exists(word)
            return at_home if is_left else word

        if isinstance(source, PinnedCode):
            sources = {name: (moved(path), text) for name, (path, text) in source.sources.items()}
            return replace(source, folder=source.folder and moved(source.folder), sources=sources)
        if isinstance(source, Command):
            words, script = tuple(map(reachable, source.words)), source.script
            return replace(source, words=words, folder=str(copy), script=script and moved(script))
        return source
