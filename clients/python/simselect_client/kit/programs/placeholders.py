"""`{seed}`, `{home}` and `{param}` in a command's words and in templates.

A text is filled in one pass, so a value is never searched for placeholders. `{{name}}` stands for
`{name}` itself. Other braces, as in JSON, are left alone.
"""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from simselect_client.kit.models.faults import UnusableModel

# Given a param's name and its value as text, it raises `UnusableModel` if that may not stand here.
Guard = Callable[[str, str], None]

_PLACEHOLDER = re.compile(r"\{\{([^{}\r\n]+)\}\}|\{([^{}\r\n]+)\}")


def names_in(text: str) -> set[str]:
    return {found[2] for found in _PLACEHOLDER.finditer(text) if found[2]}


def without_placeholders(text: str) -> str:
    """Braces around anything but words, as in awk's `{print $1}`, are the text's own."""
    return re.sub(r"\{[\w .-]+\}", "", text)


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
