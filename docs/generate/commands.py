"""commands.md: every command with its flags, and the exit codes."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import Any

import typer.main

from docs.generate.markdown import anchor, described, prose, table, value, with_choices
from simselect.cli import app, exits

SERVE = "simselect serve"
_INTRODUCTION = """
`python -m simselect` is the same program as `simselect`. `--help` after any command lists its
flags, and `simselect --version` prints the release.

Answers go to standard output, and progress to standard error. With `--json`, a command that shows a
job prints [its status](status.md) alone.
"""
# What a help text writes plainly, and a page as code.
_CODE = (
    r'"[^"]+"',  # an example
    r"--[a-z-]+",
    r"[A-Z]+_[A-Z_*]+",  # a variable
    r"\w+://(?:\.\.\.|\S*[^\s.,])",
    r"\{\w+\}",  # a placeholder
)
_CODE_OUTSIDE_BACKTICKS = re.compile(rf"`[^`]*`|(?<![\w-])({'|'.join(_CODE)})")


def every(command: Any = None, path: str = "simselect") -> dict[str, Any]:
    """The commands that can be run, by their whole name."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        return {path: command}
    found: dict[str, Any] = {}
    for name, inner in command.commands.items():
        found |= every(inner, f"{path} {name}")
    return found


def blocks() -> Iterator[str]:
    commands = every()
    yield "# Commands"
    yield prose(_INTRODUCTION)
    overview = []
    for name, command in commands.items():
        summary = described(command.help.split("\n\n")[0], name)
        link = f"[`{name.removeprefix('simselect ')}`]({anchor(name)})"
        overview.append([link, _as_markdown(summary), "Yes" if _needs_a_service(command) else ""])
    yield table(["Command", "Does", "Needs a service"], overview)
    for name, command in commands.items():
        yield f"## `{name}`"
        yield prose(_as_markdown(command.help))
        if name == SERVE:
            yield "[Settings](settings.md) lists its flags."
        else:
            rows = [[label(one), _default(one), meaning(one, name)] for one in command.params]
            yield table(["Argument or flag", "Default", "Meaning"], rows)
    yield "## Exit codes"
    codes = [code for name, code in vars(exits).items() if name.isupper() and type(code) is int]
    rows = [[str(code), described(exits.MEANINGS.get(code), f"Exit code {code}")] for code in codes]
    yield table(["Code", "Meaning"], rows)


def label(param: Any) -> str:
    if param.param_type_name == "argument":
        return f"`{param.metavar or param.name.upper()}`"
    placeholder = f" {param.metavar}" if param.metavar else ""
    return ", ".join(f"`{flag}{placeholder}`" for flag in [*param.opts, *param.secondary_opts])


def meaning(param: Any, command: str) -> str:
    text = _as_markdown(described(param.help, f"{command} {param.opts[0]}"))
    return with_choices(text, _choices(param))


def _choices(param: Any) -> list[str]:
    kind = param.type_descriptor.annotation
    for one in (kind, *getattr(kind, "__args__", ())):
        if isinstance(one, type) and issubclass(one, Enum):
            return [member.value for member in one]
    return []


def _default(param: Any) -> str:
    if isinstance(param.show_default, str):
        default = param.show_default.capitalize()
    elif param.required:
        default = "" if param.envvar else "Required"
    else:
        default = "" if param.default is False else value(param.default)
    return ", or ".join(filter(None, [value(param.envvar), default]))


def _needs_a_service(command: Any) -> bool:
    return any(one.envvar == "SIMSELECT_URL" and one.default for one in command.params)


def _as_markdown(text: str) -> str:
    def mark(found: re.Match[str]) -> str:
        return f"`{found[1]}`" if found[1] else found[0]

    return _CODE_OUTSIDE_BACKTICKS.sub(mark, text)
