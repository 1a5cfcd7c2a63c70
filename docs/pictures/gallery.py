"""The examples of docs/gallery.md. The page is their one list: each has a command there."""

import re
import runpy
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simselect

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/gallery.md"
EXAMPLES = ROOT / "examples"
_EXAMPLE = re.compile(
    r"```yaml\n(?P<job>.*?)```\s+```sh\n(?P<command>.*?)\n```\s+"
    r"```text\n(?P<answer>.*?)```\s+!\[[^]]*\]\((?P<picture>[^)]*)\)",
    re.S,
)
Model = Callable[..., Any]


@dataclass(frozen=True)
class Example:
    shown: re.Match[str]
    job: str  # Like the next two, as its command gives it.
    model: str | None = None
    table: str | None = None

    @property
    def picture(self) -> Path:
        return PAGE.parent / self.shown["picture"]

    def load_model(self) -> Model:
        assert self.model
        file, name = self.model.split(":")
        return runpy.run_path(str(EXAMPLES / file))[name]

    def run(self, model: Model | None = None) -> simselect.Status:
        """What its command does. `model` stands in for its own."""
        if self.table:
            return simselect.analyse(EXAMPLES / self.job, EXAMPLES / self.table)
        return simselect.select(EXAMPLES / self.job, model or self.load_model())

    def as_it_should_be(self, status: simselect.Status) -> str:
        """Its part of the page, with the job's file, and as many lines of this answer as it has."""
        lines = status.summary().splitlines(keepends=True)[: self.shown["answer"].count("\n")]
        job = (EXAMPLES / self.job).read_text(encoding="utf-8")
        text = self.shown[0].replace(f"yaml\n{self.shown['job']}", f"yaml\n{job}")
        return text.replace(f"text\n{self.shown['answer']}", f"text\n{''.join(lines)}")


def examples() -> list[Example]:
    found = []
    for shown in _EXAMPLE.finditer(PAGE.read_text(encoding="utf-8")):
        match shlex.split(shown["command"]):
            case ["simselect", "run", job, "--model", model]:
                found.append(Example(shown, job, model=model))
            case ["simselect", "analyse", job, table]:
                found.append(Example(shown, job, table=table))
            case _:
                raise ValueError(f"The gallery cannot run `{shown['command']}`")
    return found
