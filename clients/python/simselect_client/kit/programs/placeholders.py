"""`{seed}`, `{home}` and `{param}` in a command's words and in templates.

A text is filled in one pass, so a value is never searched for placeholders. `{{name}}` stands for
`{name}` itself. Other braces, as in JSON, are left alone.
"""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from simselect_client.kit.models.faults import UnusableModel

# Given a param's name and its value as text, it raises `UnusableModel` if that may not stand here.
Guard = Callable[[str, str], None]

_PLACEHOLDER = re.compile(r"\{\{([^{}\r\n]+)\}\}|\{([^{}\r\n]+)\}")
_PLAIN = re.compile(r"[\w.+:/@-]+")
_WINDOWS_SHELLS = {"cmd", "powershell", "pwsh"}
_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "csh", "tcsh", "fish"}


def names_in(text: str) -> set[str]:
    return {found[2] for found in _PLACEHOLDER.finditer(text) if found[2]}


def fill(
    text: str, own: Mapping[str, str], params: Mapping[str, Any], where: str, guard: Guard
) -> str:
    """`own` holds the values of `seed` and `home`."""

    def value(found: re.Match[str]) -> str:
        escaped, name = found.groups()
        if escaped:
            return f"{{{escaped}}}" if escaped.isidentifier() or escaped in params else found[0]
        if name in own and name in params:
            raise UnusableModel(f"{{{name}}} is filled in by simselect; rename the param {name!r}")
        if name in own:
            return own[name]
        if name in params:
            shown = params[name] if isinstance(params[name], str) else json.dumps(params[name])
            guard(name, shown)
            return shown
        if name.isidentifier():
            raise UnusableModel(
                f"{where} has {{{name}}}, but the design's params are: "
                f"{', '.join(params)[:200] or 'none'}. If the braces are the program's own, "
                f"write {{{{{name}}}}}"
            )
        return found[0]

    return _PLACEHOLDER.sub(value, text)


def guards_for(words: Sequence[str], executable: str, trusts_params: bool = False) -> list[Guard]:
    """One for each word. Where the command itself runs a shell, only plain values may reach it."""
    guards: list[Guard] = [_in_an_argument] * len(words)
    if trusts_params:
        return guards
    after_shell = False
    for index, word in enumerate([executable, *words[1:]]):
        path = PureWindowsPath(word.lower())
        stem = path.name.removesuffix(".exe")
        # Windows hands a batch file's arguments to cmd.exe, whatever the caller wants.
        if stem in _WINDOWS_SHELLS or path.suffix in (".bat", ".cmd"):
            guards[index:] = [_in_a_shell] * len(guards[index:])
        elif after_shell and re.fullmatch(r"-[a-zA-Z]*c[a-zA-Z]*", word):
            script = next((i for i in range(index, len(words)) if words[i][:1] != "-"), index)
            guards[script] = _in_a_shell
        after_shell = after_shell or stem in _SHELLS
    return guards


def _in_an_argument(name: str, value: str) -> None:
    if "\0" in value:
        raise UnusableModel(f"the param {name!r} holds a null character, which no argument can")


def _in_a_shell(name: str, value: str) -> None:
    if not _PLAIN.fullmatch(value):
        raise UnusableModel(
            f"the param {name!r} is {value[:60]!r}, and this command hands it to a shell. There it "
            "may hold only letters, digits and _ . + - : / @. Start the program itself, or put "
            "the value in a --template"
        )


def in_a_template(name: str, value: str) -> None:
    if re.search(r"[\x00-\x08\x0a-\x1f\x85\u2028\u2029]", value):
        raise UnusableModel(
            f"the param {name!r} holds a line break or a control character, "
            "which could add lines of its own to a template"
        )
